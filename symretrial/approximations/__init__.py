"""Approximations from the literature. None of them gives a reference value."""
