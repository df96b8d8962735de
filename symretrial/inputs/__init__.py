"""What users type and save, read without running any of it."""
