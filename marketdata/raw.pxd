# The C side of raw.py. Every range is checked before memory is touched.

from cpython.bytearray cimport PyByteArray_AS_STRING
from cpython.bytes cimport PyBytes_AS_STRING

cdef extern from *:
    """
    static inline Py_ssize_t tanex_find_record(const unsigned char *data, Py_ssize_t at, Py_ssize_t end, long long kinds) {
        while (at + 4 < end) {
            const unsigned char *record = data + at;
            Py_ssize_t size = record[0] | record[1] << 8 | record[2] << 16 | (Py_ssize_t)record[3] << 24;
            if (size <= 4 || size > end - at || (kinds >> (record[4] >> 3) & 1)) break;
            at += size;
        }
        return at;
    }

    static inline Py_ssize_t tanex_put_decimal(char *out, unsigned long long value, int places) {
        char text[24], *start = text + sizeof text;
        for (; places > 2 && value % 10 == 0; places--) value /= 10;
        if (places) {
            for (; places; places--, value /= 10) *--start = '0' + value % 10;
            *--start = '.';
        }
        do *--start = '0' + value % 10; while (value /= 10);
        memcpy(out, start, text + sizeof text - start);
        return text + sizeof text - start;
    }
    """
    Py_ssize_t tanex_find_record(const unsigned char *data, Py_ssize_t at, Py_ssize_t end, long long kinds)
    Py_ssize_t tanex_put_decimal(char *out, unsigned long long value, int places)


cdef inline Py_ssize_t find_record(bytes data, Py_ssize_t at, long long kinds) except -1:
    if not 0 <= at <= len(data):
        raise IndexError("record out of range")
    return tanex_find_record(<const unsigned char *>PyBytes_AS_STRING(data), at, len(data), kinds)


cdef inline Py_ssize_t put_decimal(bytearray out, Py_ssize_t at, long long value, int places) except -1:
    if not (0 <= at <= len(out) - 24 and value >= 0 and 0 <= places <= 18):
        raise IndexError("number out of range")
    return at + tanex_put_decimal(PyByteArray_AS_STRING(out) + at, value, places)
