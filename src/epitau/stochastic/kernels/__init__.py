"""Compiled code. It trusts its input, allocates nothing, and counts time in steps when the scheme is discrete."""
