"""The symbolic route: derivations in SymPy, evaluated in mpmath."""
