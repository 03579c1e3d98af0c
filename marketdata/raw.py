"""The publisher's innermost loops. A compiled module gets the C functions of the same names from raw.pxd."""

from engine.messages.units import decimal_text


def find_record(data: bytes, at: int, kinds: int) -> int:
    """From `at`, the start of the first record whose kind is a bit of `kinds`, or else the end of the whole records."""
    while at + 4 < len(data):
        size = int.from_bytes(data[at : at + 4], "little")
        if size <= 4 or at + size > len(data) or kinds >> (data[at + 4] >> 3) & 1:
            break
        at += size
    return at


def put_decimal(out: bytearray, at: int, value: int, places: int) -> int:
    """Write a number that is not negative, less the zeros after its second decimal. Returns where it ends."""
    text = decimal_text(value, places, min(places, 2)).encode() if places else b"%d" % value
    out[at : at + len(text)] = text
    return at + len(text)
