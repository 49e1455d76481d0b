"""The parts of `fit`: what is unknown, how it is compared with the counts, and the two ways to draw it."""
