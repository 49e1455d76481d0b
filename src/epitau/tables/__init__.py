"""Any table from any file. Nothing here knows of epidemics."""
