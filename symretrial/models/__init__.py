"""What a queue is. No solution is written here."""
