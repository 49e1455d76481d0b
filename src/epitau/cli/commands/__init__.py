"""A file for each command, with a function of its name. Each imports its work late, for a quick --help."""
