# compiled
"""One instrument's figures for one day, and the close that follows from them."""

from collections import deque

from engine.ledger.rounding import wide_half_up
from engine.messages.limits import MAX_DAY_TOTAL
from engine.messages.units import SECOND


class Tally:
    open: int = 0  # Prices are 0 until there is a trade.
    last: int = 0
    high: int = 0
    low: int = 0
    volume: int = 0
    turnover: int = 0
    trades: int = 0
    # The close is a weighted mean of the trades whose mark (time, or count) is within `reach` of the last one's.
    # Trades with one mark share an entry, so a minute's window holds at most 60,000 however busy the market is.
    by_time: bool = False
    by_count: bool = False
    reach: int = 0
    window: deque[tuple[int, int, int]]
    mark: int = 0
    mark_value: int = 0
    mark_qty: int = 0

    def __init__(self, close: str, seconds: int, trades: int) -> None:
        self.by_time = close == "last_seconds"
        self.by_count = close == "last_trades"
        self.reach = seconds * SECOND if self.by_time else trades - 1 if self.by_count else 0
        self.window = deque(maxlen=self.reach) if self.by_count else deque()

    def add(self, time: int, price: int, qty: int, amount: int) -> None:
        if self.open == 0:
            self.open = self.high = self.low = price
        self.last = price
        self.high = max(self.high, price)
        self.low = min(self.low, price)
        self.volume += qty
        self.turnover += amount
        self.trades += 1
        mark: int = time if self.by_time else self.trades if self.by_count else 0
        if mark != self.mark or self.mark_value > MAX_DAY_TOTAL:
            self._start_entry(mark)
        self.mark_value += price * qty
        self.mark_qty += qty

    def close(self, tick: int) -> int:
        """0 if there was no trade."""
        if self.trades == 0:
            return 0
        entries = [*self.window, (self.mark, self.mark_value, self.mark_qty)]
        value = sum([entry[1] for entry in entries])
        qty = sum([entry[2] for entry in entries])
        return wide_half_up(value, qty * tick) * tick

    def _start_entry(self, mark: int) -> None:
        self.window.append((self.mark, self.mark_value, self.mark_qty))
        self.mark = mark
        self.mark_value = self.mark_qty = 0
        while self.by_time and self.window and self.window[0][0] < mark - self.reach:
            self.window.popleft()
