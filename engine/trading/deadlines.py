"""Moments that depend on the calendar. They are worked out again whenever it changes."""

from engine.messages.units import day_of, midnight
from engine.rulebooks.calendar import Calendar
from engine.trading.hours import LAST_MOMENT

Periods = list[list[int]]


def close_on(day: int, periods: Periods) -> int:
    return midnight(day) + min(periods[-1][1], LAST_MOMENT)


def first_day(now: int, periods: Periods) -> int:
    """Where a count of trading days starts: today, unless today's trading is over."""
    return day_of(now) + (now >= close_on(day_of(now), periods))


def nth_day(calendar: Calendar, first: int, count: int) -> int:
    """The `count`th trading day, with `first` as the first if it is one."""
    return calendar.shift(first - 1, count)


def after_trading_time(calendar: Calendar, periods: Periods, start: int, length: int) -> int:
    """When `length` ms of trading time will have passed. Breaks, nights and holidays don't count; halts do."""
    day = day_of(start)
    while True:
        for opens, closes in periods if calendar.is_trading_day(day) else ():
            begin, end = max(start, midnight(day) + opens), midnight(day) + min(closes, LAST_MOMENT)
            if begin + length <= end:
                return begin + length
            length -= max(end - begin, 0)
        day += 1
