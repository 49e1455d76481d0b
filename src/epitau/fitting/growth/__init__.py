"""The parts of `estimate_r`."""
