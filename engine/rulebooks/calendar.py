"""Which days are trading days. A make-up working weekend is not one."""

_THURSDAY = 3  # Day 0.


class Calendar:
    def __init__(self) -> None:
        self.national_holidays: dict[int, bool] = {}  # A dict for its fixed order.
        self.announced: dict[int, bool] = {}  # The operator's word on whether a day trades outranks the rest.

    def is_trading_day(self, day: int) -> bool:
        return self.announced.get(day, (day + _THURSDAY) % 7 < 5 and day not in self.national_holidays)

    def shift(self, day: int, count: int) -> int:
        """The `count`th trading day after `day`, or before it if negative."""
        step = 1 if count > 0 else -1
        while count:
            day += step
            count -= step * self.is_trading_day(day)
        return day

    def count(self, after: int, through: int) -> int:
        return sum(map(self.is_trading_day, range(after + 1, through + 1)))
