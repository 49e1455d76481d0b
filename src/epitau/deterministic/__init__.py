"""Deterministic dynamics. Every method is a renewal equation, and one scheme integrates them all."""
