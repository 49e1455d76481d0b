"""Analysis: what follows from a model without running it, and what trees of infections show."""
