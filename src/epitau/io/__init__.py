"""Readers of input files, and stored results."""
