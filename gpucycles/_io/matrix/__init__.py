"""Formats that can hold any matrix."""
