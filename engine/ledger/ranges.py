"""Ranges of serial numbers. Each is `[first, last]`, both included."""

import bisect
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

Range = list[int]


def size(ranges: Iterable[Range]) -> int:
    return sum(last - first + 1 for first, last in ranges)


def merged(ranges: Iterable[Range]) -> list[Range]:
    """Sorted, with neighbours joined. Ranges that overlap stay apart."""
    joined: list[Range] = []
    for first, last in sorted(ranges):
        if joined and joined[-1][1] + 1 == first:
            joined[-1][1] = last
        else:
            joined.append([first, last])
    return joined


@dataclass
class SerialQueue:
    """One holding's numbers in the order they came, so the oldest leave first and those still locked leave last."""

    ranges: deque[Range] = field(default_factory=deque)
    count: int = 0

    def put(self, ranges: Iterable[Range]) -> None:
        for first, last in ranges:
            self.count += last - first + 1
            if self.ranges and self.ranges[-1][1] + 1 == first:
                self.ranges[-1][1] = last
            else:
                self.ranges.append([first, last])

    def take(self, qty: int) -> list[Range]:
        self.count -= qty
        taken = []
        while qty:
            first, last = self.ranges.popleft()
            if last - first >= qty:
                self.ranges.appendleft([first + qty, last])
                last = first + qty - 1
            taken.append([first, last])
            qty -= last - first + 1
        return taken

    def count_within(self, first: int, last: int) -> int:
        return sum(max(min(last, high) - max(first, low) + 1, 0) for low, high in self.ranges)

    def cut(self, first: int, last: int) -> None:
        parts = [([low, min(high, first - 1)], [max(low, last + 1), high]) for low, high in self.ranges]
        self.ranges = deque(part for pair in parts for part in pair if part[0] <= part[1])
        self.count = size(self.ranges)


@dataclass
class SerialSet:
    """Numbers kept sorted and joined, to tell quickly whether one is there."""

    ranges: list[Range] = field(default_factory=list)

    def _after(self, number: int) -> int:
        """The place of the first range that starts above the number."""
        return bisect.bisect_left(self.ranges, [number + 1])

    def overlap(self, first: int, last: int) -> Range | None:
        place = self._after(last)
        if place and (found := self.ranges[place - 1])[1] >= first:
            return [max(first, found[0]), min(last, found[1])]
        return None

    def add(self, first: int, last: int) -> None:
        place = self._after(first)
        near = slice(max(place - 1, 0), place + 1)
        self.ranges[near] = merged([*self.ranges[near], [first, last]])

    def remove(self, first: int, last: int) -> None:
        place = self._after(first) - 1
        low, high = self.ranges[place]
        self.ranges[place : place + 1] = [part for part in ([low, first - 1], [last + 1, high]) if part[0] <= part[1]]
