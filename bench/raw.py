"""Numbers and searches in a buffer. A compiled module gets the C functions of the same names from raw.pxd."""

import struct

_NUMBER = struct.Struct("q")


def load(data: bytearray, index: int) -> int:
    value: int = _NUMBER.unpack_from(data, 8 * index)[0]
    return value


def store(data: bytearray, index: int, value: int) -> None:
    _NUMBER.pack_into(data, 8 * index, value)


def stands_at(data: bytearray, text: bytes, at: int, end: int) -> bool:
    return data.startswith(text, at, end)


def find(data: bytearray, text: bytes, start: int, end: int) -> int:
    return data.find(text, start, end)


def byte_sum(data: bytes) -> int:
    return sum(data)
