"""Learning from counts of cases: R(t), a model's parameters, and the noise of counts."""
