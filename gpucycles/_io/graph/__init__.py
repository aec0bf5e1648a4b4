"""Formats made for general graphs."""
