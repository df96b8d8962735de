"""Reference values: a grid of parameters to a file, and other programs' results against ours."""
