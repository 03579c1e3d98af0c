"""Reading and writing bytes in place. A compiled module gets the C functions of the same names from raw.pxd.

A `put` returns where it stopped, and the caller has made room for it. The `hash` need not agree with the C one.
"""

import zlib


def copy_bytes(target: bytearray, at: int, source: bytes, start: int, end: int) -> int:
    target[at : at + end - start] = source[start:end]
    return at + end - start


def slice_bytes(source: bytes, start: int, end: int) -> bytes:
    return source[start:end]


def slice_buffer(source: bytearray, start: int, end: int) -> bytes:
    return bytes(source[start:end])


def put_number(target: bytearray, at: int, value: int) -> int:
    """From 0 up to 2**61, times 8, plus the count of its bytes after the first; the lowest byte comes first."""
    if not 0 <= value < 1 << 61:
        raise IndexError("out of range")
    more = (value.bit_length() + 2) >> 3
    target[at : at + more + 1] = (value << 3 | more).to_bytes(more + 1, "little")
    return at + more + 1


def put_span(target: bytearray, at: int, source: bytes, start: int, end: int) -> int:
    """Its length, then the bytes."""
    return copy_bytes(target, put_number(target, at, end - start), source, start, end)


def put_text(target: bytearray, at: int, text: bytes) -> int:
    return put_span(target, at, text, 0, len(text))


def put_size(target: bytearray, at: int, size: int) -> int:
    target[at : at + 4] = size.to_bytes(4, "little")
    return at + 4


def size_at(source: bytes, at: int) -> int:
    return int.from_bytes(source[at : at + 4], "little")


def number_at(source: bytes, at: int) -> int:
    if (end := number_end(source, at)) > len(source):
        raise IndexError("out of range")
    return int.from_bytes(source[at:end], "little") >> 3


def number_end(source: bytes, at: int) -> int:
    return at + (source[at] & 7) + 1


def word_at(words: bytearray, index: int) -> int:
    return int.from_bytes(words[index * 8 : index * 8 + 8], "little")


def put_word(words: bytearray, index: int, value: int) -> int:
    words[index * 8 : index * 8 + 8] = value.to_bytes(8, "little")
    return index + 1


def hash_span(source: bytes, start: int, end: int) -> int:
    """31 bits."""
    return zlib.crc32(source[start:end]) >> 1


def equals_span(text: bytes, source: bytes, start: int, end: int) -> bool:
    return text == source[start:end]
