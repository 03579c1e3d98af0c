"""Hubei art. 47(2), on both sides of each of its figures."""

from decimal import Decimal

import pytest

from engine.messages.units import day_text
from tests.support.market import Venue


class Days(Venue):
    def __init__(self, parameters=""):
        super().__init__(f"""
            at time=2026-07-01T11:00:00
            list symbol=H name=湖北配额 rulebook=hubei prev_close=100 {parameters}
            open_account account=A member=M
            open_account account=B member=M
            deposit account=A amount=1000000
            transfer_in account=B symbol=H qty=1000""")

    @property
    def quote(self):
        return self.one("show_quote symbol=H", "quote")

    def close(self, *prices):
        """Each is a day's close: a price, or the key of the quote that has it. Returns the events of the last night."""
        for each in prices:
            price = self.quote.get(each, each)
            self.do(f"order id=s account=B symbol=H side=sell qty=1 price={price}")
            self.one(f"order id=b account=A symbol=H side=buy qty=1 price={price}", "trade")
            self.restore()
            events = self.do(f"at time={day_text(self.market.calendar.shift(self.market.today, 1))}T11:00:00")
        return events

    def is_special(self):
        quote = self.quote
        band = round(Decimal(quote["limit_up"]) / Decimal(quote["prev_close"]) - 1, 2)
        assert (quote["name"], str(band)) in (("湖北配额", "0.10"), ("*湖北配额", "0.05"))
        return quote["name"].startswith("*")


UP, DOWN, FLAT = "limit_up", "limit_down", "prev_close"
SIX_UP = [100, UP, UP, UP, UP, DOWN, UP, 133, *[FLAT] * 11]  # 19 days.
SIX_DOWN = [100, DOWN, DOWN, DOWN, DOWN, UP, DOWN, 68, *[FLAT] * 11]
FIVE_UP = [100, UP, UP, UP, UP, DOWN, 133, *[FLAT] * 12]


@pytest.mark.parametrize(
    ("days", "last", "special"),
    [
        (SIX_UP, "130.00", True),
        (SIX_UP, "129.99", False),
        (SIX_DOWN, "70.00", True),
        (SIX_DOWN, "70.01", False),
        (FIVE_UP, "146.29", False),
        (FIVE_UP, "146.30", True),
    ],
)
def test_six_limit_closes_and_a_move_of_30_percent(days, last, special):
    venue = Days()
    venue.close(*days)
    assert not venue.is_special()
    events = venue.close(last)
    assert venue.is_special() == special
    notices = [each["text"] for each in events if each["event"] == "announcement"]
    assert notices == ["H is under special treatment for the next 20 trading days, with a band of 5%"] * special


def test_a_limit_close_leaves_the_window_after_20_days():
    venue = Days()
    venue.close(UP, 100, UP, UP, UP, DOWN, UP, *[FLAT] * 13)  # Six, but 131.77 is under 30% from 110.
    assert not venue.is_special()
    venue.close(FLAT)  # Over 30% from 100, but five.
    assert not venue.is_special()


@pytest.mark.parametrize(("last", "goes_on"), [("130.00", True), ("129.99", False)])
def test_treatment_lasts_20_days_and_is_renewed_while_the_move_stands(last, goes_on):
    venue = Days()
    venue.close(*SIX_UP, 130, 125, *[FLAT] * 18)
    assert venue.is_special()
    assert venue.one("order id=x account=A symbol=H side=buy qty=1 price=131.26", "rejected")["reason"] == "price_band"
    venue.close(last)
    assert venue.is_special() == goes_on
    venue.close(125, *[FLAT] * 18)
    assert venue.is_special() == goes_on
    venue.close(FLAT)
    assert not venue.is_special()


def test_the_operators_band_is_the_one_that_returns():
    venue = Days("special_days=1")
    venue.close(*SIX_UP, 130)
    venue.do("set_band symbol=H band=0.2")
    venue.close(125)
    assert (venue.quote["name"], venue.quote["limit_up"]) == ("湖北配额", "150.00")


def test_both_measures_can_be_turned_off():
    venue = Days("special_closes=0 limit_halt_closes=0")
    assert "halted" not in [each.get("status") for each in venue.close(UP, UP, UP)]
    venue.close(UP, UP, UP, *[FLAT] * 12, UP, UP)
    assert not venue.is_special()
