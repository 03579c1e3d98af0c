# compiled
"""Write FIX messages one after another into a buffer, making no objects."""

from gateway.fix.codes import SOH
from gateway.fix.message import time_value
from gateway.fix.raw import buffer_checksum, cut_buffer, move, put_byte, put_digits, put_span, put_tag

_FIRST_CAPACITY = 1 << 12
_KEPT_CAPACITY = 1 << 20
_SPARE = 96  # More than any field takes besides its text.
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
        data = self.data
        self.start = self.size
        at = put_span(data, self.size, b"8=FIX.4.4\x019=000\x0135=", 0, _BODY_AT + 3)
        at = put_span(data, at, msg_type, 0, len(msg_type))
        at = put_span(data, at, self.comp_ids, 0, len(self.comp_ids))
        self.size = put_byte(data, put_digits(data, at, seq, 1), SOH)
        self._stamp(52, sent, self.sending)
        if first_sent:
            self.letter(43, ord("Y"))
            self._stamp(122, first_sent, self.other)

    def letter(self, tag: int, value: int) -> None:
        self._reserve(0)
        data = self.data
        self.size = put_byte(data, put_byte(data, put_tag(data, self.size, tag), value), SOH)

    def number(self, tag: int, value: int) -> None:
        self._reserve(0)
        data = self.data
        self.size = put_byte(data, put_digits(data, put_tag(data, self.size, tag), value, 1), SOH)

    def decimal(self, tag: int, ten_thousandths: int) -> None:
        """With two decimals, or up to four if it needs them."""
        self._reserve(0)
        data = self.data
        part: int = ten_thousandths % 10_000
        at = put_digits(data, put_tag(data, self.size, tag), ten_thousandths // 10_000, 1)
        at = put_digits(data, put_byte(data, at, ord(".")), part, 4)
        self.size = put_byte(data, at if part % 10 else at - 1 if part % 100 else at - 2, SOH)

    def time(self, tag: int, unix_ms: int) -> None:
        self._stamp(tag, unix_ms, self.other)

    def span(self, tag: int, source: bytes, start: int, end: int) -> None:
        """A text with no delimiter in it. An empty one is left out."""
        if start < end:
            self._reserve(end - start)
            data = self.data
            self.size = put_byte(data, put_span(data, put_tag(data, self.size, tag), source, start, end), SOH)

    def fields(self, encoded: bytes) -> None:
        self._reserve(len(encoded))
        self.size = put_span(self.data, self.size, encoded, 0, len(encoded))

    def finish(self) -> None:
        self._reserve(0)
        data = self.data
        body: int = self.start + _BODY_AT
        length: int = self.size - body
        if not 100 <= length <= 999:
            self.size = move(data, body + len(str(length)) - 3, body, self.size)
        put_byte(data, put_digits(data, self.start + _LENGTH_AT, length, 1), SOH)
        total = buffer_checksum(data, self.start, self.size)
        self.size = put_byte(data, put_digits(data, put_tag(data, self.size, 10), total, 3), SOH)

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
        self._reserve(0)
        data = self.data
        at = put_span(data, put_tag(data, self.size, tag), stamp.text, 0, len(stamp.text) - 3)
        self.size = put_byte(data, put_digits(data, at, unix_ms % 1000, 3), SOH)

    def _reserve(self, size: int) -> int:
        if self.size + size + _SPARE > len(self.data):
            self.data.extend(bytes(len(self.data) + size))
        return 0
