# The C side of raw.py. Every range is checked before memory is touched.

cimport cython
from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.bytes cimport PyBytes_AS_STRING
from libc.string cimport memcmp


cdef extern from "string.h":
    void *memmem(const void *haystack, size_t haystack_size, const void *needle, size_t needle_size)


cdef inline long long load(bytearray data, Py_ssize_t index) except? -1:
    if not 0 <= index < len(data) >> 3:
        raise IndexError("load out of range")
    return (<long long *> PyByteArray_AS_STRING(data))[index]


cdef inline int store(bytearray data, Py_ssize_t index, long long value) except -1:
    if not 0 <= index < len(data) >> 3:
        raise IndexError("store out of range")
    (<long long *> PyByteArray_AS_STRING(data))[index] = value
    return 0


cdef inline bint stands_at(bytearray data, bytes text, Py_ssize_t at, Py_ssize_t end) except -1:
    if at < 0 or end > len(data) or at + len(text) > end:
        return False
    return memcmp(PyByteArray_AS_STRING(data) + at, PyBytes_AS_STRING(text), len(text)) == 0


cdef inline Py_ssize_t find(bytearray data, bytes text, Py_ssize_t start, Py_ssize_t end) except -2:
    if not 0 <= start <= end <= len(data):
        raise IndexError("find out of range")
    cdef char *first = PyByteArray_AS_STRING(data)
    cdef char *found = <char *> memmem(first + start, end - start, PyBytes_AS_STRING(text), len(text))
    return <Py_ssize_t> found - <Py_ssize_t> first if found else -1


cdef inline long long byte_sum(bytes data) except -1:
    cdef long long total = 0
    cdef unsigned char byte
    for byte in data:
        total += byte
    return total


@cython.overflowcheck(False)
cdef inline long long read_digits(bytearray data, Py_ssize_t at, Py_ssize_t end) except -1:
    if at < 0 or end > len(data):
        raise IndexError("read out of range")
    cdef char *text = PyByteArray_AS_STRING(data)
    cdef long long value = 0
    end = min(end, at + 18)
    while at < end and c'0' <= text[at] <= c'9':
        value = value * 10 + text[at] - c'0'
        at += 1
    return value


@cython.overflowcheck(False)
@cython.cdivision(True)
cdef inline long long write_digits(bytearray data, Py_ssize_t at, size_t value, Py_ssize_t digits) except -1:
    if digits < 0 or not 0 <= at <= len(data) - digits:
        raise IndexError("write out of range")
    cdef char *text = PyByteArray_AS_STRING(data) + at
    cdef long long total = 0
    while digits:
        digits -= 1
        text[digits] = c'0' + value % 10
        total += text[digits]
        value //= 10
    return total
