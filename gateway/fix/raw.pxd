# The C side of raw.py. Every range is checked before memory is touched.

from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_CheckExact, PyByteArray_GET_SIZE
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memchr, memcmp, memcpy, memmove

cdef extern from *:
    """
    /* Eight bytes at a time, in four 16-bit lanes that are cut back to 8 bits before they can carry. */
    static inline int tanex_sum(const char *at, Py_ssize_t size) {
        const unsigned long long lanes = 0x00ff00ff00ff00ffULL;
        unsigned long long sums = 0, word;
        for (; size >= 8; at += 8, size -= 8) {
            memcpy(&word, at, 8);
            sums = (sums + (word & lanes) + (word >> 8 & lanes)) & lanes;
        }
        sums = sums * 0x0001000100010001ULL >> 48;
        while (size--) sums += (unsigned char)*at++;
        return sums & 255;
    }

    static inline long long tanex_read_digits(const char *at, Py_ssize_t size) {
        long long value = 0;
        if (size < 1 || size > 18) return -1;
        for (; size--; at++) {
            if (*at < '0' || *at > '9') return -1;
            value = value * 10 + (*at - '0');
        }
        return value;
    }

    /* Needs room for 19 digits. */
    static inline Py_ssize_t tanex_write_digits(char *at, unsigned long long value, Py_ssize_t least) {
        Py_ssize_t size = 1, index;
        unsigned long long bound;
        for (bound = 10; value >= bound; bound *= 10) size++;
        if (size < least) size = least;
        for (index = size; index--; value /= 10) at[index] = '0' + value % 10;
        return size;
    }
    """
    int tanex_sum(const char *at, Py_ssize_t size)
    long long tanex_read_digits(const char *at, Py_ssize_t size)
    Py_ssize_t tanex_write_digits(char *at, unsigned long long value, Py_ssize_t least)


cdef inline object new_table(Py_ssize_t size):
    return bytearray(size * 8)


cdef inline long long cell(object table, Py_ssize_t index) except? -1:
    if not (PyByteArray_CheckExact(table) and <size_t>index < <size_t>(PyByteArray_GET_SIZE(table) >> 3)):
        raise IndexError("cell out of range")
    return (<long long *>PyByteArray_AS_STRING(table))[index]


cdef inline int set_cell(object table, Py_ssize_t index, long long value) except -1:
    if not (PyByteArray_CheckExact(table) and <size_t>index < <size_t>(PyByteArray_GET_SIZE(table) >> 3)):
        raise IndexError("cell out of range")
    (<long long *>PyByteArray_AS_STRING(table))[index] = value
    return 0


cdef inline Py_ssize_t find_soh(bytes data, Py_ssize_t start, Py_ssize_t end) except -2:
    if not 0 <= start <= end <= len(data):
        raise IndexError("search out of range")
    cdef const char *found = <const char *>memchr(PyBytes_AS_STRING(data) + start, 1, end - start)
    return <Py_ssize_t>found - <Py_ssize_t>PyBytes_AS_STRING(data) if found else -1


cdef inline bint holds(bytes data, Py_ssize_t at, bytes word) except -1:
    return 0 <= at <= len(data) - len(word) and not memcmp(
        PyBytes_AS_STRING(data) + at, PyBytes_AS_STRING(word), len(word)
    )


cdef inline bytes cut(bytes data, Py_ssize_t start, Py_ssize_t end):
    if not 0 <= start <= end <= len(data):
        raise IndexError("cut out of range")
    return PyBytes_FromStringAndSize(PyBytes_AS_STRING(data) + start, end - start)


cdef inline bytes cut_buffer(bytearray buffer, Py_ssize_t end):
    if not 0 <= end <= len(buffer):
        raise IndexError("cut out of range")
    return PyBytes_FromStringAndSize(PyByteArray_AS_STRING(buffer), end)


cdef inline long long digits(bytes data, Py_ssize_t start, Py_ssize_t end) except -2:
    if not 0 <= start <= end <= len(data):
        raise IndexError("digits out of range")
    return tanex_read_digits(PyBytes_AS_STRING(data) + start, end - start)


cdef inline long long checksum(bytes data, Py_ssize_t start, Py_ssize_t end) except -1:
    if not 0 <= start <= end <= len(data):
        raise IndexError("checksum out of range")
    return tanex_sum(PyBytes_AS_STRING(data) + start, end - start)


cdef inline long long buffer_checksum(bytearray buffer, Py_ssize_t start, Py_ssize_t end) except -1:
    if not 0 <= start <= end <= len(buffer):
        raise IndexError("checksum out of range")
    return tanex_sum(PyByteArray_AS_STRING(buffer) + start, end - start)


cdef inline Py_ssize_t put_span(bytearray buffer, Py_ssize_t at, bytes source, Py_ssize_t start, Py_ssize_t end) except -1:
    if not (0 <= start <= end <= len(source) and 0 <= at <= len(buffer) - (end - start)):
        raise IndexError("put out of range")
    memcpy(PyByteArray_AS_STRING(buffer) + at, PyBytes_AS_STRING(source) + start, end - start)
    return at + end - start


cdef inline Py_ssize_t put_byte(bytearray buffer, Py_ssize_t at, long long byte) except -1:
    if not 0 <= at < len(buffer):
        raise IndexError("put out of range")
    PyByteArray_AS_STRING(buffer)[at] = <char>byte
    return at + 1


cdef inline Py_ssize_t put_digits(bytearray buffer, Py_ssize_t at, long long value, Py_ssize_t least) except -1:
    if not (value >= 0 and least < 20 and 0 <= at <= len(buffer) - 20):
        raise IndexError("put out of range")
    return at + tanex_write_digits(PyByteArray_AS_STRING(buffer) + at, value, least)


cdef inline Py_ssize_t put_tag(bytearray buffer, Py_ssize_t at, long long tag) except -1:
    return put_byte(buffer, put_digits(buffer, at, tag, 1), 61)


cdef inline Py_ssize_t move(bytearray buffer, Py_ssize_t at, Py_ssize_t start, Py_ssize_t end) except -1:
    if not (0 <= start <= end <= len(buffer) and 0 <= at <= len(buffer) - (end - start)):
        raise IndexError("move out of range")
    memmove(PyByteArray_AS_STRING(buffer) + at, PyByteArray_AS_STRING(buffer) + start, end - start)
    return at + end - start
