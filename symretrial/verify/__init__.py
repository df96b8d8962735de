"""From a claim to its verdict, and to its repair."""
