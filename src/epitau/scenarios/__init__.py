"""Scenario files: TOML in and out, their keys, and the model that they describe."""
