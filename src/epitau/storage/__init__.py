"""Saving and loading results, and writing files whole."""
