"""The LaTeX reader and printer."""
