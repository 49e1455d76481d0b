"""Simulation of individuals. This folder prepares and collects; `kernels` does the running."""
