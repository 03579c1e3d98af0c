"""Moving bytes without slice objects. A compiled module gets the C functions of the same names from raw.pxd."""


def copy_bytes(target: bytearray, at: int, source: bytes, start: int, end: int) -> None:
    target[at : at + end - start] = source[start:end]


def slice_bytes(source: bytes, start: int, end: int) -> bytes:
    return source[start:end]


def slice_buffer(source: bytearray, start: int, end: int) -> bytes:
    return bytes(source[start:end])
