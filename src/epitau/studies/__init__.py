"""Many models at once: sweeps, comparisons and their checkpoints."""
