# compiled
"""The one place that rounds: half up, on numbers that are not negative."""

from engine.messages.units import PRICE_PER_FEN, RATE_SCALE


def half_up(numerator: int, denominator: int) -> int:
    whole = numerator // denominator
    return whole + 1 if (numerator - whole * denominator) * 2 >= denominator else whole


def wide_half_up(numerator: object, denominator: object) -> int:
    """The same, for a numerator or denominator past 64 bits."""
    whole: int = (2 * numerator + denominator) // (2 * denominator)  # type: ignore[operator]
    return whole


def amount_of(price: int, qty: int) -> int:
    return half_up(price * qty, PRICE_PER_FEN)


def share_of(amount: int, rate: int) -> int:
    """In two steps, because amount times rate may not fit in 64 bits."""
    if rate == 0:
        return 0
    return amount // RATE_SCALE * rate + half_up(amount % RATE_SCALE * rate, RATE_SCALE)


def band_around(reference: int, ratio: int, tick: int) -> tuple[int, int]:
    """The lowest and highest price allowed."""
    low = half_up(reference * (RATE_SCALE - ratio), RATE_SCALE * tick) * tick
    high = half_up(reference * (RATE_SCALE + ratio), RATE_SCALE * tick) * tick
    return max(low, tick), high
