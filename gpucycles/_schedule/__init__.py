"""Sharing units of work among workers, within the threads and memory that a call is allowed."""
