"""Probability laws: their parameters, exact transforms and moments."""
