"""Small tools that know nothing of epidemics."""
