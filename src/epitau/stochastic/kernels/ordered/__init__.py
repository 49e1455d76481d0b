"""The strictly ordered loop, for models in which a person's fate depends on what happens later."""
