# The C side of raw.py. Every range is checked before memory is touched.

from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy


cdef inline int copy_bytes(bytearray target, Py_ssize_t at, bytes source, Py_ssize_t start, Py_ssize_t end) except -1:
    if not (0 <= start <= end <= len(source) and 0 <= at <= len(target) - (end - start)):
        raise IndexError("copy out of range")
    memcpy(PyByteArray_AS_STRING(target) + at, PyBytes_AS_STRING(source) + start, end - start)
    return 0


cdef inline bytes slice_bytes(bytes source, Py_ssize_t start, Py_ssize_t end):
    if not 0 <= start <= end <= len(source):
        raise IndexError("slice out of range")
    return PyBytes_FromStringAndSize(PyBytes_AS_STRING(source) + start, end - start)


cdef inline bytes slice_buffer(bytearray source, Py_ssize_t start, Py_ssize_t end):
    if not 0 <= start <= end <= len(source):
        raise IndexError("slice out of range")
    return PyBytes_FromStringAndSize(PyByteArray_AS_STRING(source) + start, end - start)
