# compiled
"""Write FIX messages one after another into a buffer, making no objects."""

from gateway.fix.codes import SOH
from gateway.fix.message import time_value
from gateway.fix.raw import (
    buffer_checksum,
    cut_buffer,
    move,
    put_byte,
    put_decimal_field,
    put_digits,
    put_letter_field,
    put_number,
    put_number_field,
    put_span,
)

_FIRST_CAPACITY = 1 << 12
_KEPT_CAPACITY = 1 << 20
_SPARE = 1024  # Room made with each text, for the fields of fixed size that may follow it.
_LENGTH_AT = 12  # After `8=FIX.4.4|9=`.
_BODY_AT = 16  # Most bodies have a length of three digits. The others are moved.


class Stamp:
    """Remembers how one second is spelled."""

    second: int = 0
    text: bytes

    def __init__(self) -> None:
        self.second = -1
        self.text = b""


class Builder:
    data: bytearray
    size: int = 0
    start: int = 0  # Of the latest message.
    comp_ids: bytes
    sending: Stamp
    other: Stamp

    def __init__(self, sender: bytes, target: bytes) -> None:
        self.data = bytearray(_FIRST_CAPACITY)
        self.comp_ids = b"\x0149=" + sender + b"\x0156=" + target + b"\x0134="
        self.sending = Stamp()
        self.other = Stamp()

    def begin(self, msg_type: bytes, seq: int, sent: int, first_sent: int) -> None:
        """Times are Unix milliseconds. `first_sent` is 0 unless this is a resend. Header fields may follow."""
        self._reserve(len(msg_type) + len(self.comp_ids))
        self.start = self.size
        at = put_span(self.data, self.size, b"8=FIX.4.4\x019=000\x0135=", 0, 19)
        at = put_span(self.data, at, msg_type, 0, len(msg_type))
        at = put_span(self.data, at, self.comp_ids, 0, len(self.comp_ids))
        self.size = put_number(self.data, at, seq, SOH)
        self._stamp(52, sent, self.sending)
        if first_sent:
            self.letter(43, ord("Y"))
            self._stamp(122, first_sent, self.other)

    def letter(self, tag: int, value: int) -> None:
        self.size = put_letter_field(self.data, self.size, tag, value)

    def number(self, tag: int, value: int) -> None:
        self.size = put_number_field(self.data, self.size, tag, value)

    def decimal(self, tag: int, ten_thousandths: int) -> None:
        self.size = put_decimal_field(self.data, self.size, tag, ten_thousandths)

    def time(self, tag: int, unix_ms: int) -> None:
        self._stamp(tag, unix_ms, self.other)

    def span(self, tag: int, source: bytes, start: int, end: int) -> None:
        """A text with no delimiter in it. An empty one is left out."""
        if start < end:
            self._reserve(end - start)
            data = self.data
            at = put_span(data, put_number(data, self.size, tag, ord("=")), source, start, end)
            self.size = put_byte(data, at, SOH)

    def fields(self, encoded: bytes) -> None:
        self._reserve(len(encoded))
        self.size = put_span(self.data, self.size, encoded, 0, len(encoded))

    def finish(self) -> None:
        data = self.data
        body: int = self.start + _BODY_AT
        length: int = self.size - body
        digits: int = 3
        if not 100 <= length <= 999:
            digits = len(str(length))
            self.size = move(data, body + digits - 3, body, self.size)
        put_byte(data, put_digits(data, self.start + _LENGTH_AT, length, digits), SOH)
        total = buffer_checksum(data, self.start, self.size)
        self.size = put_byte(data, put_digits(data, put_number(data, self.size, 10, ord("=")), total, 3), SOH)

    def take(self) -> bytes:
        taken = cut_buffer(self.data, self.size)
        self.size = 0
        if len(self.data) > _KEPT_CAPACITY:
            self.data = bytearray(_FIRST_CAPACITY)
        return taken

    def _stamp(self, tag: int, unix_ms: int, stamp: Stamp) -> None:
        if unix_ms // 1000 != stamp.second:
            stamp.second = unix_ms // 1000
            stamp.text = time_value(unix_ms).encode()
        data = self.data
        at = put_span(data, put_number(data, self.size, tag, ord("=")), stamp.text, 0, len(stamp.text) - 3)
        self.size = put_byte(data, put_digits(data, at, unix_ms, 3), SOH)

    def _reserve(self, size: int) -> None:
        if self.size + size + _SPARE > len(self.data):
            self._grow(size)

    def _grow(self, size: int) -> None:
        self.data.extend(bytes(len(self.data) + size))
