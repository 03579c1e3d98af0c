# The C side of raw.py. Every range is checked before memory is touched. It is C, and not Cython, because Cython's
# tracebacks make a function too large for the compiler to inline.

cdef extern from *:
    """
    #define FIX_INLINE static inline __attribute__((always_inline))
    #define FIX_CHECK(condition, failure) if (__builtin_expect(!(condition), 0)) { fix_range_error(); return failure; }
    #define FIX_SPAN(data, start, end) \
        ((data) != Py_None && 0 <= (start) && (start) <= (end) && (end) <= Py_SIZE(data))
    #define FIX_ROOM(buffer, at, size) \
        ((buffer) != Py_None && 0 <= (at) && 0 <= (size) && (at) <= Py_SIZE(buffer) - (size))
    #define FIX_BYTES(data) (((PyBytesObject *)(data))->ob_sval)
    #define FIX_BUFFER(buffer) (((PyByteArrayObject *)(buffer))->ob_start)
    #define FIX_LONGEST 48  /* A tag, a number and its punctuation. */

    static __attribute__((cold, noinline, unused)) void fix_range_error(void) {
        PyErr_SetString(PyExc_IndexError, "out of range");
    }

    FIX_INLINE long long fix_cell(PyObject *table, Py_ssize_t index) {
        FIX_CHECK(PyByteArray_CheckExact(table) && (size_t)index < (size_t)Py_SIZE(table) / 8, -1)
        return ((long long *)FIX_BUFFER(table))[index];
    }

    FIX_INLINE int fix_set_cell(PyObject *table, Py_ssize_t index, long long value) {
        FIX_CHECK(PyByteArray_CheckExact(table) && (size_t)index < (size_t)Py_SIZE(table) / 8 && value >= 0, -1)
        ((long long *)FIX_BUFFER(table))[index] = value;
        return 0;
    }

    FIX_INLINE Py_ssize_t fix_find_soh(PyObject *data, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_SPAN(data, start, end), -2)
        for (; start + 8 <= end; start += 8) {  /* Most values end within a word or two, where a call costs more. */
            const unsigned long long ones = 0x0101010101010101ULL;
            unsigned long long word;
            memcpy(&word, FIX_BYTES(data) + start, 8);
            word ^= ones;
            if ((word = (word - ones) & ~word & ones << 7)) return start + (__builtin_ctzll(word) >> 3);
        }
        const char *found = memchr(FIX_BYTES(data) + start, 1, end - start);
        return found ? found - FIX_BYTES(data) : -1;
    }

    FIX_INLINE int fix_holds(PyObject *data, Py_ssize_t at, PyObject *word) {
        FIX_CHECK((data) != Py_None && word != Py_None, -1)
        if (at < 0 || at > Py_SIZE(data) - Py_SIZE(word)) return 0;
        return !memcmp(FIX_BYTES(data) + at, FIX_BYTES(word), Py_SIZE(word));
    }

    FIX_INLINE PyObject *fix_cut(PyObject *data, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_SPAN(data, start, end), NULL)
        return PyBytes_FromStringAndSize(FIX_BYTES(data) + start, end - start);
    }

    FIX_INLINE PyObject *fix_cut_buffer(PyObject *buffer, Py_ssize_t end) {
        FIX_CHECK(FIX_ROOM(buffer, 0, end), NULL)
        return PyBytes_FromStringAndSize(FIX_BUFFER(buffer), end);
    }

    FIX_INLINE long long fix_digits(PyObject *data, Py_ssize_t start, Py_ssize_t end) {
        long long value = 0;
        FIX_CHECK(FIX_SPAN(data, start, end), -2)
        if (start == end || end - start > 18) return -1;
        for (; start < end; start++) {
            unsigned digit = (unsigned char)FIX_BYTES(data)[start] - '0';
            if (digit > 9) return -1;
            value = value * 10 + digit;
        }
        return value;
    }

    FIX_INLINE long long fix_read_tag(PyObject *data, Py_ssize_t at) {
        long long tag = 0, size = 0;
        unsigned digit;
        FIX_CHECK(FIX_SPAN(data, at, at), -1)
        const unsigned char *text = (unsigned char *)FIX_BYTES(data) + at;  /* Bytes objects end in a zero. */
        for (; size < 9 && (digit = text[size] - '0') <= 9; size++) tag = tag * 10 + digit;
        return size && text[size] == '=' ? tag << 4 | (size + 1) : 0;
    }

    /* Sixteen bytes at a time. Each lane wraps at 256, as the checksum does. */
    static inline int fix_sum(const char *at, Py_ssize_t size) {
        unsigned char __attribute__((vector_size(16))) lanes = {0}, next;
        unsigned char sum = 0;
        for (; size >= 16; at += 16, size -= 16) {
            memcpy(&next, at, 16);
            lanes += next;
        }
        for (int lane = 0; lane < 16; lane++) sum += lanes[lane];
        while (size--) sum += *at++;
        return sum;
    }

    FIX_INLINE int fix_checksum(PyObject *data, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_SPAN(data, start, end), -1)
        return fix_sum(FIX_BYTES(data) + start, end - start);
    }

    FIX_INLINE int fix_buffer_checksum(PyObject *buffer, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_ROOM(buffer, start, end - start), -1)
        return fix_sum(FIX_BUFFER(buffer) + start, end - start);
    }

    FIX_INLINE Py_ssize_t fix_put_span(PyObject *buffer, Py_ssize_t at, PyObject *data, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_SPAN(data, start, end) && FIX_ROOM(buffer, at, end - start), -1)
        char *to = FIX_BUFFER(buffer) + at, *from = FIX_BYTES(data) + start;
        Py_ssize_t size = end - start;
        /* Most values are short, and two overlapping moves beat a call. */
        if (size > 32 || size < 4) { if (size == 1) *to = *from; else memcpy(to, from, size); }
        else if (size >= 16) { memcpy(to, from, 16); memcpy(to + size - 16, from + size - 16, 16); }
        else if (size >= 8) { memcpy(to, from, 8); memcpy(to + size - 8, from + size - 8, 8); }
        else { memcpy(to, from, 4); memcpy(to + size - 4, from + size - 4, 4); }
        return at + size;
    }

    FIX_INLINE Py_ssize_t fix_put_byte(PyObject *buffer, Py_ssize_t at, long long byte) {
        FIX_CHECK(FIX_ROOM(buffer, at, 1), -1)
        FIX_BUFFER(buffer)[at] = (char)byte;
        return at + 1;
    }

    /* Writes `size` digits, two at a time from the right. */
    FIX_INLINE char *fix_write(char *at, unsigned long long value, int size) {
        static const char pairs[] = "00010203040506070809101112131415161718192021222324252627282930313233"
            "34353637383940414243444546474849505152535455565758596061626364656667"
            "6869707172737475767778798081828384858687888990919293949596979899";
        char *end = at + size;
        for (; size > 1; size -= 2, value /= 100) memcpy(at + size - 2, pairs + value % 100 * 2, 2);
        if (size) *at = '0' + value % 10;
        return end;
    }

    /* Up to eight digits at once, by halving in lanes. It may write past them, but within FIX_LONGEST. */
    FIX_INLINE char *fix_write_number(char *at, unsigned long long value) {
        unsigned long long bound, word, high;
        int size = 9;
        if (value < 10) return fix_write(at, value, 1);
        if (value < 100) return fix_write(at, value, 2);
        if (value < 100000000) {
            word = value / 10000 | value % 10000 << 32;
            high = word * 10486 >> 20 & 0x7f0000007fULL;  /* Each half, divided by 100. */
            word = high | (word - high * 100) << 16;
            high = word * 103 >> 10 & 0x000f000f000f000fULL;  /* Each quarter, divided by 10. */
            word = high | (word - high * 10) << 8;
            int zeros = __builtin_ctzll(word) >> 3;
            word = (word | 0x3030303030303030ULL) >> 8 * zeros;
            memcpy(at, &word, 8);
            return at + 8 - zeros;
        }
        for (bound = 1000000000; value >= bound; bound *= 10) size++;
        return fix_write(at, value, size);
    }

    FIX_INLINE Py_ssize_t fix_put_number(PyObject *buffer, Py_ssize_t at, long long value, long long then) {
        FIX_CHECK(value >= 0 && FIX_ROOM(buffer, at, FIX_LONGEST), -1)
        char *start = FIX_BUFFER(buffer), *end = fix_write_number(start + at, value);
        *end = (char)then;
        return end + 1 - start;
    }

    FIX_INLINE Py_ssize_t fix_put_digits(PyObject *buffer, Py_ssize_t at, long long value, int size) {
        FIX_CHECK(value >= 0 && FIX_ROOM(buffer, at, size), -1)
        fix_write(FIX_BUFFER(buffer) + at, value, size);
        return at + size;
    }

    FIX_INLINE char *fix_write_tag(char *at, unsigned long long tag) {
        at = fix_write_number(at, tag);
        *at = '=';
        return at + 1;
    }

    FIX_INLINE Py_ssize_t fix_letter_field(PyObject *buffer, Py_ssize_t at, long long tag, long long letter) {
        FIX_CHECK(tag >= 0 && FIX_ROOM(buffer, at, FIX_LONGEST), -1)
        char *start = FIX_BUFFER(buffer), *end = fix_write_tag(start + at, tag);
        end[0] = letter, end[1] = 1;
        return end + 2 - start;
    }

    FIX_INLINE Py_ssize_t fix_number_field(PyObject *buffer, Py_ssize_t at, long long tag, long long value) {
        FIX_CHECK(tag >= 0 && value >= 0 && FIX_ROOM(buffer, at, FIX_LONGEST), -1)
        char *start = FIX_BUFFER(buffer), *end = fix_write_number(fix_write_tag(start + at, tag), value);
        *end = 1;
        return end + 1 - start;
    }

    FIX_INLINE Py_ssize_t fix_decimal_field(PyObject *buffer, Py_ssize_t at, long long tag, long long value) {
        FIX_CHECK(tag >= 0 && value >= 0 && FIX_ROOM(buffer, at, FIX_LONGEST), -1)
        char *start = FIX_BUFFER(buffer), *end = fix_write_number(fix_write_tag(start + at, tag), value / 10000);
        *end = '.';
        end = fix_write(end + 1, value % 10000, 4);
        end -= end[-1] != '0' ? 0 : end[-2] != '0' ? 1 : 2;
        *end = 1;
        return end + 1 - start;
    }

    FIX_INLINE Py_ssize_t fix_move(PyObject *buffer, Py_ssize_t at, Py_ssize_t start, Py_ssize_t end) {
        FIX_CHECK(FIX_ROOM(buffer, start, end - start) && FIX_ROOM(buffer, at, end - start), -1)
        memmove(FIX_BUFFER(buffer) + at, FIX_BUFFER(buffer) + start, end - start);
        return at + end - start;
    }
    """
    long long cell "fix_cell"(object table, Py_ssize_t index) except -1
    int set_cell "fix_set_cell"(object table, Py_ssize_t index, long long value) except -1
    Py_ssize_t find_soh "fix_find_soh"(bytes data, Py_ssize_t start, Py_ssize_t end) except -2
    bint holds "fix_holds"(bytes data, Py_ssize_t at, bytes word) except -1
    bytes cut "fix_cut"(bytes data, Py_ssize_t start, Py_ssize_t end)
    bytes cut_buffer "fix_cut_buffer"(bytearray buffer, Py_ssize_t end)
    long long digits "fix_digits"(bytes data, Py_ssize_t start, Py_ssize_t end) except -2
    long long read_tag "fix_read_tag"(bytes data, Py_ssize_t at) except -1
    int checksum "fix_checksum"(bytes data, Py_ssize_t start, Py_ssize_t end) except -1
    int buffer_checksum "fix_buffer_checksum"(bytearray buffer, Py_ssize_t start, Py_ssize_t end) except -1
    Py_ssize_t put_span "fix_put_span"(bytearray buffer, Py_ssize_t at, bytes data, Py_ssize_t start, Py_ssize_t end) except -1
    Py_ssize_t put_byte "fix_put_byte"(bytearray buffer, Py_ssize_t at, long long byte) except -1
    Py_ssize_t put_number "fix_put_number"(bytearray buffer, Py_ssize_t at, long long value, long long then) except -1
    Py_ssize_t put_digits "fix_put_digits"(bytearray buffer, Py_ssize_t at, long long value, int size) except -1
    Py_ssize_t put_letter_field "fix_letter_field"(bytearray buffer, Py_ssize_t at, long long tag, long long letter) except -1
    Py_ssize_t put_number_field "fix_number_field"(bytearray buffer, Py_ssize_t at, long long tag, long long value) except -1
    Py_ssize_t put_decimal_field "fix_decimal_field"(bytearray buffer, Py_ssize_t at, long long tag, long long value) except -1
    Py_ssize_t move "fix_move"(bytearray buffer, Py_ssize_t at, Py_ssize_t start, Py_ssize_t end) except -1


cdef inline object new_table(Py_ssize_t size):
    return bytearray(size * 8)
