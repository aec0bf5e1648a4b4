"""Counting quasi-cyclic codes from their shifts, without expanding them."""
