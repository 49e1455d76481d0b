"""Many runs and many models: ensembles, scenario files, sweeps and comparisons."""
