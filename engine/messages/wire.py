# compiled
"""Records on the wire: a 4-byte size, a kind and fields. A number takes 1 to 8 bytes; a text is a length and bytes."""

from engine.messages.raw import (
    number_at,
    number_end,
    put_number,
    put_size,
    put_span,
    size_at,
    slice_buffer,
    slice_bytes,
)

_LONGEST_NUMBER = 8
_FIRST_CAPACITY = 1 << 16
_KEPT_CAPACITY = 1 << 22


class Writer:
    """Appends records to one growing buffer."""

    data: bytearray
    size: int = 0
    start: int = 0  # Of the latest record.

    def __init__(self) -> None:
        self.data = bytearray(_FIRST_CAPACITY)

    def begin(self, kind: int) -> None:
        self.start = self.size
        self.size = put_number(self.room(4), self.size + 4, kind)

    def number(self, value: int) -> None:
        """Never negative: a message with a signed field is packed as named keys instead."""
        self.size = put_number(self.room(0), self.size, value)

    def text(self, value: bytes) -> None:
        self.span(value, 0, len(value))

    def span(self, source: bytes, start: int, end: int) -> None:
        """A text that is part of a larger buffer."""
        self.size = put_span(self.room(end - start), self.size, source, start, end)

    def finish(self) -> None:
        put_size(self.data, self.start, self.size - self.start)

    def room(self, size: int) -> bytearray:
        """The buffer, with space for `size` more bytes and a number, for those who write with `raw` themselves."""
        if self.size + size + _LONGEST_NUMBER > len(self.data):
            self._grow(size + _LONGEST_NUMBER)
        return self.data

    def take(self) -> bytes:
        taken = slice_buffer(self.data, 0, self.size)
        self.size = 0
        if len(self.data) > _KEPT_CAPACITY:
            self.data = bytearray(_FIRST_CAPACITY)
        return taken

    def _grow(self, needed: int) -> None:
        self.data.extend(bytes(len(self.data) + needed))


class Reader:
    """Walks the records of a buffer. Fields are read in the order they were written."""

    data: bytes
    kind: int = 0
    start: int = 0  # Of the current record.
    end: int = 0
    at: int = 0

    def __init__(self, data: bytes = b"") -> None:
        self.data = data

    def load(self, data: bytes) -> None:
        self.data = data
        self.end = 0

    def advance(self) -> bool:
        """Move to the next record. False if no whole one is left; `end` is then where the rest begins."""
        return self.seek(self.end)

    def advance_to(self, kind: int) -> bool:
        while self.seek(self.end):
            if self.kind == kind:
                return True
        return False

    def seek(self, start: int) -> bool:
        data = self.data
        if start + 4 >= len(data):
            return False
        size = size_at(data, start)
        if size <= 4 or start + size > len(data):
            return False
        self.start = start
        self.end = start + size
        self.at = start + 4
        self.kind = self.number()
        return True

    def number(self) -> int:
        data, at = self.data, self.at
        self.at = number_end(data, at)
        return number_at(data, at)

    def text(self) -> bytes:
        start = self.span()
        return slice_bytes(self.data, start, self.at)

    def span(self) -> int:
        """Step over a text without copying it: it lies from the index returned up to `at`."""
        size = self.number()
        self.at += size
        return self.at - size
