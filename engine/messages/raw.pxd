# The C side of raw.py. Every range is checked before memory is touched. It is C, and not Cython, because Cython's
# tracebacks make a function too large for the compiler to inline.

cdef extern from *:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_LONG__ != 8
    #error "the compiled hot path needs a little-endian 64-bit machine"
    #endif
    #define RAW_INLINE static inline __attribute__((always_inline))
    #define RAW_CHECK(condition, failure) if (__builtin_expect(!(condition), 0)) { raw_range_error(); return failure; }
    #define RAW_SPAN(data, start, end) \
        ((data) != Py_None && 0 <= (start) && (start) <= (end) && (end) <= Py_SIZE(data))
    #define RAW_ROOM(buffer, at, size) ((buffer) != Py_None && 0 <= (at) && (at) <= Py_SIZE(buffer) - (size))
    #define RAW_BYTES(data) ((unsigned char *)((PyBytesObject *)(data))->ob_sval)
    #define RAW_BUFFER(buffer) ((unsigned char *)((PyByteArrayObject *)(buffer))->ob_start)
    #define RAW_LONGEST_NUMBER 8

    static __attribute__((cold, noinline, unused)) void raw_range_error(void) {
        PyErr_SetString(PyExc_IndexError, "out of range");
    }

    /* Unlike a store of bytes, a store of one of these can't change a buffer's size, which is then read only once. */
    typedef unsigned long long raw_eight __attribute__((aligned(1)));

    RAW_INLINE uint64_t raw_load(const unsigned char *at, size_t size) {
        uint64_t word = 0;
        memcpy(&word, at, size);
        return word;
    }

    RAW_INLINE Py_ssize_t raw_copy_bytes(PyObject *target, Py_ssize_t at, PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(RAW_SPAN(source, start, end) && RAW_ROOM(target, at, end - start), -1)
        memcpy(RAW_BUFFER(target) + at, RAW_BYTES(source) + start, end - start);
        return at + end - start;
    }

    RAW_INLINE PyObject *raw_slice_bytes(PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(RAW_SPAN(source, start, end), NULL)
        return PyBytes_FromStringAndSize((char *)RAW_BYTES(source) + start, end - start);
    }

    RAW_INLINE PyObject *raw_slice_buffer(PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(start <= end && RAW_ROOM(source, start, end - start), NULL)
        return PyBytes_FromStringAndSize((char *)RAW_BUFFER(source) + start, end - start);
    }

    RAW_INLINE Py_ssize_t raw_put_number(PyObject *target, Py_ssize_t at, long long value) {
        RAW_CHECK((uint64_t)value >> 61 == 0 && RAW_ROOM(target, at, RAW_LONGEST_NUMBER), -1)
        uint64_t word = value << 3, more = (63 ^ __builtin_clzll(word | 1)) >> 3;
        *(raw_eight *)(RAW_BUFFER(target) + at) = word | more;
        return at + more + 1;
    }

    /* Names are short, and two overlapping moves beat a call. */
    RAW_INLINE Py_ssize_t raw_put_span(PyObject *target, Py_ssize_t at, PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(RAW_SPAN(source, start, end) && RAW_ROOM(target, at, end - start + RAW_LONGEST_NUMBER), -1)
        Py_ssize_t size = end - start;
        const unsigned char *from = RAW_BYTES(source) + start;
        unsigned char *to = RAW_BUFFER(target) + at;
        if (size > 16) return raw_copy_bytes(target, raw_put_number(target, at, size), source, start, end);
        *to++ = size << 3;
        if (size >= 8) { memcpy(to, from, 8); memcpy(to + size - 8, from + size - 8, 8); }
        else if (size >= 4) { memcpy(to, from, 4); memcpy(to + size - 4, from + size - 4, 4); }
        else if (size) { to[0] = from[0]; to[size / 2] = from[size / 2]; to[size - 1] = from[size - 1]; }
        return at + 1 + size;
    }

    RAW_INLINE Py_ssize_t raw_put_text(PyObject *target, Py_ssize_t at, PyObject *text) {
        RAW_CHECK(text != Py_None, -1)
        return raw_put_span(target, at, text, 0, Py_SIZE(text));
    }

    RAW_INLINE Py_ssize_t raw_put_size(PyObject *target, Py_ssize_t at, long long size) {
        RAW_CHECK(0 <= size && size <= UINT32_MAX && RAW_ROOM(target, at, 4), -1)
        memcpy(RAW_BUFFER(target) + at, &size, 4);
        return at + 4;
    }

    RAW_INLINE long long raw_size_at(PyObject *source, Py_ssize_t at) {
        RAW_CHECK(RAW_SPAN(source, at, at + 4), -1)
        return raw_load(RAW_BYTES(source) + at, 4);
    }

    RAW_INLINE Py_ssize_t raw_number_end(PyObject *source, Py_ssize_t at) {
        RAW_CHECK(source != Py_None && (size_t)at < (size_t)Py_SIZE(source), -1)
        return at + (RAW_BYTES(source)[at] & 7) + 1;
    }

    RAW_INLINE long long raw_number_at(PyObject *source, Py_ssize_t at) {
        Py_ssize_t end = raw_number_end(source, at);
        RAW_CHECK(0 < end && end <= Py_SIZE(source), -1)
        if (end < 8) return raw_load(RAW_BYTES(source) + at, end - at) >> 3;
        return raw_load(RAW_BYTES(source) + end - 8, 8) >> (67 - 8 * (end - at));  /* The eight bytes that it ends. */
    }

    RAW_INLINE long long raw_word_at(PyObject *words, Py_ssize_t index) {
        RAW_CHECK(words != Py_None && (size_t)index < (size_t)Py_SIZE(words) / 8, -1)
        return raw_load(RAW_BUFFER(words) + index * 8, 8);
    }

    RAW_INLINE Py_ssize_t raw_put_word(PyObject *words, Py_ssize_t index, long long value) {
        RAW_CHECK(value >= 0 && words != Py_None && (size_t)index < (size_t)Py_SIZE(words) / 8, -1)
        memcpy(RAW_BUFFER(words) + index * 8, &value, 8);
        return index + 1;
    }

    RAW_INLINE long long raw_hash_span(PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(RAW_SPAN(source, start, end), -1)
        const uint64_t odd = 0x9e3779b97f4a7c15ULL;
        const unsigned char *from = RAW_BYTES(source);
        uint64_t hash = 0, rest = 0;
        for (; start + 8 <= end; start += 8) {
            hash = (hash ^ raw_load(from + start, 8)) * odd;
            hash ^= hash >> 32;
        }
        if (end >= 8 && start < end) rest = raw_load(from + end - 8, 8) >> (64 - 8 * (end - start));
        else for (int shift = 0; start < end; shift += 8) rest |= (uint64_t)from[start++] << shift;
        hash = (hash ^ rest) * odd;
        return (hash ^ hash >> 32) * odd >> 33;
    }

    RAW_INLINE int raw_equals_span(PyObject *text, PyObject *source, Py_ssize_t start, Py_ssize_t end) {
        RAW_CHECK(text != Py_None && RAW_SPAN(source, start, end), -1)
        return Py_SIZE(text) == end - start && !memcmp(RAW_BYTES(text), RAW_BYTES(source) + start, end - start);
    }
    """
    long long copy_bytes "raw_copy_bytes"(bytearray target, Py_ssize_t at, bytes source, Py_ssize_t start, Py_ssize_t end) except -1
    bytes slice_bytes "raw_slice_bytes"(bytes source, Py_ssize_t start, Py_ssize_t end)
    bytes slice_buffer "raw_slice_buffer"(bytearray source, Py_ssize_t start, Py_ssize_t end)
    long long put_number "raw_put_number"(bytearray target, Py_ssize_t at, long long value) except -1
    long long put_span "raw_put_span"(bytearray target, Py_ssize_t at, bytes source, Py_ssize_t start, Py_ssize_t end) except -1
    long long put_text "raw_put_text"(bytearray target, Py_ssize_t at, bytes text) except -1
    long long put_size "raw_put_size"(bytearray target, Py_ssize_t at, long long size) except -1
    long long size_at "raw_size_at"(bytes source, Py_ssize_t at) except -1
    long long number_at "raw_number_at"(bytes source, Py_ssize_t at) except -1
    long long number_end "raw_number_end"(bytes source, Py_ssize_t at) except -1
    long long word_at "raw_word_at"(bytearray words, Py_ssize_t index) except -1
    long long put_word "raw_put_word"(bytearray words, Py_ssize_t index, long long value) except -1
    long long hash_span "raw_hash_span"(bytes source, Py_ssize_t start, Py_ssize_t end) except -1
    bint equals_span "raw_equals_span"(bytes text, bytes source, Py_ssize_t start, Py_ssize_t end) except -1
