"""From proposals to the base price."""

import pytest

from tests.fixing.session import Session, declaration, in_round, only


def propose(session, **prices):
    session.ok("\n".join(f"propose fixing=F account={account} price={price}" for account, price in prices.items()))


def price_after(session, **quantities):
    [(price,)] = only(session.round(**quantities), "round", "price")
    return float(price)


@pytest.mark.parametrize(
    ("prices", "first"),
    [
        ({"A": 900, "B": 1001, "C": 1002, "D": 1500}, "1002.00"),
        ({"A": 900, "B": 900, "C": 901, "D": 990, "E": 990}, "930.00"),
        ({"A": 1, "B": 7, "C": 9}, "7.00"),
        ({"A": 900, "B": 950}, "1000.00"),
    ],
)
def test_first_price(prices, first):
    session = Session()
    session.next()
    propose(session, A=5000)  # Replaced by its later one.
    propose(session, **prices)
    assert only(session.next(), "round", "number", "price") == [(1, first)]


def test_without_a_fallback_the_fixing_waits_for_the_operator():
    session = Session(fallback="")
    assert only(session.next(2), "fixing_state", "phase", "ends") == [("waiting", None)]
    session.refused(declaration("A", 10), "not_allowed", "waiting")
    assert only(session.ok("set_first_price fixing=F price=990"), "round", "price") == [("990.00",)]
    session.refused("set_first_price fixing=F price=991", "too_late", "art. 18")


def test_each_request_has_its_phase():
    session = Session()
    session.refused("propose fixing=F account=A price=1000", "not_allowed", "10:00:00", "art. 16")
    session.next()
    session.refused(declaration("A", 10), "not_allowed", "proposals")
    session.next()
    session.refused("propose fixing=F account=A price=1000", "too_late")
    session.refused("confirm fixing=F account=A", "not_allowed")
    session.refused("order id=1 account=A symbol=SN side=buy qty=10 price=1000", "not_allowed", "fixing")


def test_prices_keep_to_the_tick():
    session = Session()
    session.next()
    session.refused("propose fixing=F account=A price=1000.5", "tick_size", "1.00", "art. 19")
    session.refused("propose fixing=F account=A price=0", "tick_size")
    session.refused("set_first_price fixing=F price=0.5", "tick_size")


def test_sizes():
    session = in_round(max_qty_side="buy")
    session.refused(declaration("A", 15), "lot_size", "10", "art. 20")
    session.refused(declaration("A", 1010), "lot_size", "1000", "art. 20")
    session.refused(declaration("A", -10_000_000_000), "over_limit")
    session.declare(A=1000, B=-1010)


def test_one_side_at_a_time_and_withdrawal():
    session = in_round()
    session.declare(A=100)
    session.refused(declaration("A", -100), "not_allowed", "100 to buy", "art. 21")
    assert only(session.declare(A=0), "fixing_state", "buy_qty") == [(0,)]
    assert not session.held()
    assert only(session.declare(A=-50), "fixing_state", "sell_qty") == [(50,)]


def test_the_step_table_and_the_half_step_back():
    session = in_round(max_rounds=9)
    assert price_after(session, A=190) == 1010
    assert price_after(session, A=200) == 1035
    assert price_after(session, B=-500) == 1022  # Half of 25, half up.
    assert price_after(session, A=500) == 1029  # Half of the 13 just taken.
    assert price_after(session, A=30) == 1039  # The same side again, so by the table.


def test_the_half_step_is_at_least_a_tick():
    session = in_round(steps="0:1")
    assert [price_after(session, A=qty) for qty in (-50, 50, -50)] == [999, 1000, 999]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_favoured_side_carries_over_and_the_other_lapses(sign):
    session = in_round()
    events = session.round(A=100 * sign, B=-200 * sign)
    assert only(events, "declaration", "account", "status", "qty") == [("A", "carried", 100), ("B", "lapsed", 0)]
    assert session.held() == {"A": 10_000 - 100 * sign}
    for qty in (90, 0, -100):
        session.refused(declaration("A", qty * sign), "carried_over", "100 to", "round 1", "art. 24")
    session.declare(A=150 * sign, B=10 * sign)
    session.declare(A=100 * sign)


def test_a_carried_sale_stands_even_if_its_margin_falls_short():
    session = in_round(cash=10_000)
    session.round(A=-100, B=100, C=100)
    assert session.held() == {"A": 10_000}
    session.refused(declaration("A", -110), "insufficient_cash")
    assert only(session.round(B=90), "fixed", "price", "sell_qty") == [("1010.00", 100)]


def test_an_imbalance_at_the_threshold_fixes_the_price_even_in_the_last_round():
    session = in_round(max_rounds=1)
    assert only(session.round(A=120, B=-100), "fixed", "price") == [("1000.00",)]
    session.refused(declaration("B", 0), "too_late", "art. 25")


@pytest.mark.parametrize(
    ("rounds", "reason", "article"),
    [
        ([{"A": 100, "B": -10}, {"A": 40}], "max_rounds", "26(1)"),
        ([{}], "empty_round", "26(2)"),
        ([{"A": 100}, {}], "empty_round", "26(2)"),
        ([{"A": -20}], "one_side", "26(3)"),
        ([{"A": 100, "B": -10}, {}], "one_side", "26(3)"),
    ],
)
def test_the_three_ways_to_fail(rounds, reason, article):
    session = in_round(max_rounds=2)
    for quantities in rounds:
        events = session.round(**quantities)
    [failed] = only(events, "fixing_failed")
    assert failed["reason"] == reason
    assert article in failed["text"]
    assert only(events, "fixing_state", "phase", "base_price") == [("failed", None)]
    assert not session.held()
    session.refused(declaration("A", 10), "too_late")


def test_the_price_stays_above_zero():
    session = in_round(fallback="fallback_price=5")
    assert price_after(session, A=-100) == 1
    assert only(session.round(A=-100), "fixing_failed", "reason") == [("price_limit",)]


def test_the_public_state_has_totals_and_no_names():
    session = in_round()
    session.round(A=100, B=-40)
    session.ok("at time=2026-06-01T10:06:20")
    assert only(session.declare(C=70), "fixing_state") == [
        {
            "event": "fixing_state",
            "fixing": "F",
            "symbol": "SN",
            "phase": "round",
            "number": 2,
            "price": "1010.00",
            "base_price": None,
            "buy_qty": 70,
            "sell_qty": 40,
            "ends": "2026-06-01T10:07:00",
            "seconds_left": 40,
            "rounds": [{"number": 1, "price": "1000.00", "buy_qty": 100, "sell_qty": 40}],
            "text": "",
            "time": "2026-06-01T10:06:20",
        }
    ]


def test_past_the_limit_of_requests_an_account_can_still_withdraw(monkeypatch):
    monkeypatch.setattr("engine.trading.fixing.state.MAX_REQUESTS", 1)
    session = in_round()
    session.declare(A=100)
    session.refused(declaration("A", 90), "over_limit")
    session.declare(A=0)
    session.refused(declaration("A", 0), "over_limit")
