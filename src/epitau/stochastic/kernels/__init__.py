"""Compiled code. It trusts its input, allocates nothing, and counts discrete time in steps."""
