# compiled
"""Find a message in a buffer, split it into fields and validate it, in one pass that makes no objects."""

from gateway.fix.codes import (
    BODY,
    CHOICES_SHIFT,
    DATA,
    FORMAT_MASK,
    GARBLED,
    GROUP_OUT_OF_ORDER,
    HEADER,
    INCOMPLETE,
    INVALID_TAG,
    INVALID_TYPE,
    MAX_BODY_BYTES,
    MAX_TAG,
    NEEDED_SHIFT,
    NO_VALUE,
    OVERSIZE,
    REQUIRED,
    SCOPE_MASK,
    SOH,
    STARTS_ENTRY,
    STARTS_GROUP,
    TAG_MISSING,
    TAG_NOT_FOR_TYPE,
    TAG_OUT_OF_ORDER,
    TAG_REPEATED,
    TEXT,
    TRAILER,
    VALID,
    WHOLE,
    WORDS,
    WRONG_COUNT,
    WRONG_FORMAT,
    WRONG_VALUE,
)
from gateway.fix.layout import Grammar, Layout
from gateway.fix.message import Fault, Message
from gateway.fix.raw import Table, cell, checksum, cut, digits, find_soh, holds, new_table, set_cell
from gateway.fix.values import is_spelled

_LONGEST_HEAD = 40  # Of BeginString and BodyLength together.
_DEEPEST_GROUP = 8


class Group:
    """A repeating group that is being read."""

    tag: int = 0
    declared: int = 0
    entries: int = 0
    needed: int = 0  # Required tags in each entry.
    missing: int = 0  # Of those, in the present entry.
    first_field: int = 0  # Of the present entry.


class Scanner:
    """Holds one message at a time, so all connections can share it."""

    grammar: Grammar
    data: bytes
    start: int = 0
    end: int = 0
    is_fix44: bool = False
    layout: Layout
    type_letter: int = 0  # The MsgType, if it is one letter.
    fault: int = 0  # The first thing wrong, as a SessionRejectReason, or VALID.
    fault_tag: int = 0
    count: int = 0
    tags: Table  # These three are by field, in the order received.
    starts: Table
    ends: Table
    latest: Table  # By tag: its last field. Never cleared, so it counts only if that field has the tag.
    value_start: int = 0  # Of what `find` found.
    value_end: int = 0
    groups: list[Group]
    depth: int = 0
    section: int = 0
    missing: int = 0

    def __init__(self) -> None:
        self.grammar = Grammar()
        self.layout = self.grammar.unknown
        self.data = b""
        self.tags = new_table(MAX_BODY_BYTES // 3 + 1)
        self.starts = new_table(MAX_BODY_BYTES // 3 + 1)
        self.ends = new_table(MAX_BODY_BYTES // 3 + 1)
        self.latest = new_table(MAX_TAG + 1)
        self.groups = [Group() for _ in range(_DEEPEST_GROUP)]

    def scan(self, data: bytes, start: int, limit: int) -> int:
        """Look for a message at `start` with a body of up to `limit` bytes. What it used or skipped ends at `end`."""
        self.data = data
        self.start = self.end = start
        size: int = len(data)
        if size - start < 5:
            return INCOMPLETE
        self.is_fix44 = holds(data, start, b"8=FIX.4.4\x01")
        if not (self.is_fix44 or holds(data, start, b"8=FIX")):
            return self._skip_noise(limit)
        head_limit: int = min(size, start + _LONGEST_HEAD)
        length_at: int = start + 10 if self.is_fix44 else find_soh(data, start, head_limit) + 1
        body: int = find_soh(data, length_at, head_limit) + 1 if length_at else 0
        if not body and size < start + _LONGEST_HEAD:
            return INCOMPLETE
        if not (length_at and holds(data, length_at, b"9=")):
            return self._skip_noise(limit)
        length: int = digits(data, length_at + 2, body - 1) if body else -1
        if length > limit or (length < 0 and data[length_at + 2 : body - 1 if body else head_limit].isdigit()):
            return OVERSIZE
        if length < 0:
            return self._skip_noise(limit)
        tail: int = body + length
        if size < tail + 4:
            return INCOMPLETE
        if not (holds(data, tail - 1, b"\x0110=") and size >= tail + 7 and data[tail + 6] == SOH):
            return self._skip_message(tail - 1, limit)
        self.end = tail + 7
        if digits(data, tail + 3, tail + 6) != checksum(data, start, tail) or not holds(data, body, b"35="):
            return GARBLED
        return WHOLE if self._split(body, tail) else GARBLED

    def find(self, tag: int) -> bool:
        """If the message has the tag, its value lies from `value_start` to `value_end`."""
        index = self._index(tag)
        if index < 0:
            return False
        self.value_start = cell(self.starts, index)
        self.value_end = cell(self.ends, index)
        return True

    def equals(self, tag: int, value: bytes) -> bool:
        return (
            self.find(tag)
            and self.value_end - self.value_start == len(value)
            and holds(self.data, self.value_start, value)
        )

    def letter(self, tag: int) -> int:
        """0 if the tag is missing."""
        return self.data[self.value_start] if self.find(tag) else 0

    def message(self) -> Message:
        fields = []
        for index in range(self.count):
            fields.append((cell(self.tags, index), cut(self.data, cell(self.starts, index), cell(self.ends, index))))
        fault = None if self.fault == VALID else Fault(self.fault, self.fault_tag)
        version = cut(self.data, self.start + 2, find_soh(self.data, self.start, self.end))
        return Message(fields[0][1], fields, fault, version)

    def _skip_noise(self, limit: int) -> int:
        """Noise is skipped in one piece, so that the message log never sees half of a password."""
        found: int = self.data.find(b"8=FIX", self.start + 1)
        if found < 0:
            return OVERSIZE if len(self.data) - self.start > limit else INCOMPLETE
        self.end = found
        return GARBLED

    def _skip_message(self, tail: int, limit: int) -> int:
        """After a wrong BodyLength, all is lost up to the next CheckSum."""
        found: int = self.data.find(b"\x0110=", tail)
        if found >= 0:
            found = find_soh(self.data, found + 1, len(self.data))
        if found < 0:
            return OVERSIZE if len(self.data) - tail > limit else INCOMPLETE
        self.end = found + 1
        return GARBLED

    def _split(self, at: int, tail: int) -> bool:
        """False if some field has no numeric tag. It goes on after a fault, because a Reject needs the header."""
        data = self.data
        self._begin(at + 3, find_soh(data, at, tail))
        while at < tail:
            negative: bool = data[at] == ord("-")
            at += negative
            first: int = at
            tag: int = 0
            byte: int = data[at]
            while ord("0") <= byte <= ord("9") and at - first < 9:
                tag = tag * 10 + byte - ord("0")
                at += 1
                byte = data[at]
            if byte != ord("=") or at == first:
                return False
            if negative:
                tag = -tag
            at += 1
            form: int = cell(self.grammar.formats, tag) if 0 < tag <= MAX_TAG else 0
            end: int = self._data_end(tag, at, tail) if form == DATA else find_soh(data, at, tail)
            if self.fault == VALID:
                self._check(tag, form, at, end)
            set_cell(self.tags, self.count, tag)
            set_cell(self.starts, self.count, at)
            set_cell(self.ends, self.count, end)
            if form:
                set_cell(self.latest, tag, self.count)
            self.count += 1
            at = end + 1
        while self.depth:
            self._close_group()
        if self.missing:
            self._name_missing(BODY, 0)
        return True

    def _begin(self, start: int, end: int) -> None:
        self.count = self.depth = self.fault_tag = 0
        self.section = HEADER
        self.fault = VALID
        self.type_letter = self.data[start] if end - start == 1 else 0
        layout: Layout | None = (
            self.grammar.by_letter[self.type_letter]
            if self.type_letter
            else self.grammar.by_type.get(cut(self.data, start, end))
        )
        if layout is None:
            layout = self.grammar.unknown
            self._fail(INVALID_TYPE if end > start else NO_VALUE, 35)
        self.layout = layout
        self.missing = layout.needed

    def _data_end(self, tag: int, start: int, tail: int) -> int:
        """A data field may hold delimiters, so the field before it gives its length."""
        length_tag: int = 93 if tag == 89 else tag - 1
        before: int = self.count - 1
        if cell(self.tags, before) != length_tag:
            self._fail(TAG_MISSING, length_tag)
        else:
            end: int = start + digits(self.data, cell(self.starts, before), cell(self.ends, before))
            if start <= end < tail and self.data[end] == SOH:
                return end
            self._fail(WRONG_VALUE, length_tag)
        return find_soh(self.data, start, tail)

    def _check(self, tag: int, form: int, start: int, end: int) -> bool:
        if not form:
            return self._fail(INVALID_TAG, tag)
        if start == end:
            return self._fail(NO_VALUE, tag)
        place: int = cell(self.layout.places, tag)
        if not place:
            if not self.layout.has_body:
                return True
            return self._fail(TAG_REPEATED if 8 <= tag <= 10 else TAG_NOT_FOR_TYPE, tag)
        if form != TEXT:
            if not is_spelled(form & FORMAT_MASK, self.data, start, end):
                return self._fail(WRONG_FORMAT, tag)
            if form > FORMAT_MASK and not self._is_choice(tag, form, start, end):
                return self._fail(WRONG_VALUE, tag)
        scope: int = place & SCOPE_MASK
        if (self.depth or scope > TRAILER) and not self._check_in_group(tag, place):
            return False
        if scope <= TRAILER:
            if self._index(tag) >= 0:
                return self._fail(TAG_REPEATED, tag)
            if scope < self.section:
                return self._fail(TAG_OUT_OF_ORDER, tag)
            self.section = scope
            if place & REQUIRED:
                self.missing -= 1
        if place & STARTS_GROUP:
            group: Group = self.groups[self.depth]
            group.tag = tag
            group.declared = digits(self.data, start, end)
            group.needed = place >> NEEDED_SHIFT
            group.entries = group.missing = 0
            self.depth += 1
        return True

    def _is_choice(self, tag: int, form: int, start: int, end: int) -> bool:
        if end - start == 1:
            return self.grammar.letters[(form >> CHOICES_SHIFT) * 256 + self.data[start]] != 0
        value = cut(self.data, start, end)
        return self.grammar.choices[tag].issuperset(value.split(b" ") if form & FORMAT_MASK == WORDS else [value])

    def _check_in_group(self, tag: int, place: int) -> bool:
        """Close the groups that the tag is not part of, and count it in the one it is."""
        scope: int = place & SCOPE_MASK
        while self.depth:
            group: Group = self.groups[self.depth - 1]
            if group.tag != scope:
                self._close_group()
                continue
            if place & STARTS_ENTRY:
                if group.missing:
                    self._name_missing(scope, group.first_field)
                group.entries += 1
                group.missing = group.needed
                group.first_field = self.count
            elif not group.entries or self._index(tag) >= group.first_field:
                return self._fail(GROUP_OUT_OF_ORDER, tag)
            if place & REQUIRED:
                group.missing -= 1
            return True
        return scope <= TRAILER or self._fail(GROUP_OUT_OF_ORDER, tag)

    def _close_group(self) -> None:
        self.depth -= 1
        group: Group = self.groups[self.depth]
        if group.entries != group.declared:
            self._fail(WRONG_COUNT, group.tag)
        elif group.missing:
            self._name_missing(group.tag, group.first_field)

    def _name_missing(self, scope: int, first_field: int) -> None:
        for tag in self.layout.required[scope]:
            if self._index(tag) < first_field:
                self._fail(TAG_MISSING, tag)

    def _index(self, tag: int) -> int:
        index: int = cell(self.latest, tag)
        return index if index < self.count and cell(self.tags, index) == tag else -1

    def _fail(self, reason: int, tag: int) -> bool:
        if self.fault == VALID:
            self.fault = reason
            self.fault_tag = tag
        return False
