# compiled
"""One instrument's latest day of trading, in a fixed amount of memory: bars for a chart, and the last trades."""

from typing import Any

from engine.messages.units import DAY_LENGTH, day_of, midnight

MAX_BARS = 300
RECENT_TRADES = 40
WIDTHS = (1000, 5000, 15_000, 60_000, 300_000)  # Of a bar, in ms. The widest fits 24 hours into MAX_BARS.


class Series:
    """A bar is `start price volume amount`. Bars begin a second wide, and widen as the day fills up."""

    bars: list[list[int]]  # Without the newest, which is kept as numbers.
    width: int
    day_end: int = 0
    start: int = 0
    price: int = 0
    volume: int = 0
    amount: int = 0
    recent: list[bytes]  # A ring of trades as the tape spells them.
    count: int = 0

    def __init__(self) -> None:
        self.bars = []
        self.width = WIDTHS[0]
        self.recent = [b""] * RECENT_TRADES

    def add(self, time: int, price: int, qty: int, amount: int, text: bytes) -> None:
        if time >= self.start + self.width:
            self._begin_bar(time)
        self.price = price
        self.volume += qty
        self.amount += amount
        self.recent[self.count % len(self.recent)] = text
        self.count += 1

    def all_bars(self) -> list[list[int]]:
        return [*self.bars, [self.start, self.price, self.volume, self.amount]] if self.volume else []

    def trades(self) -> list[bytes]:
        """Oldest first."""
        oldest = self.count % len(self.recent)
        return list(filter(None, self.recent[oldest:] + self.recent[:oldest]))

    def saved(self) -> list[Any]:
        return [self.all_bars(), self.width, self.day_end, self.recent, self.count]

    def restore(self, saved: list[Any]) -> None:
        self.bars, self.width, self.day_end, self.recent, self.count = saved
        if self.bars:
            self.start, self.price, self.volume, self.amount = self.bars.pop()

    def _begin_bar(self, time: int) -> None:
        if time >= self.day_end:
            self.bars, self.width, self.recent = [], WIDTHS[0], [b""] * RECENT_TRADES
            self.day_end = midnight(day_of(time)) + DAY_LENGTH
        else:
            self.bars.append([self.start, self.price, self.volume, self.amount])
            while len(self.bars) >= MAX_BARS:
                self._widen()
        self.start, self.volume, self.amount = time - time % self.width, 0, 0
        if self.bars and self.bars[-1][0] == self.start:
            self.start, self.price, self.volume, self.amount = self.bars.pop()

    def _widen(self) -> None:
        self.width = WIDTHS[WIDTHS.index(self.width) + 1]
        wide: list[list[int]] = []
        for start, price, volume, amount in self.bars:
            start -= start % self.width
            if wide and wide[-1][0] == start:
                wide[-1] = [start, price, wide[-1][2] + volume, wide[-1][3] + amount]
            else:
                wide.append([start, price, volume, amount])
        self.bars = wide
