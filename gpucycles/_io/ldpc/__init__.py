"""Formats made for parity-check matrices."""
