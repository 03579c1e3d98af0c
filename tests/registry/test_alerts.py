"""Each alert on both sides of its threshold."""

import itertools
import json
import shutil

import pytest

import marketdata.surveillance
from engine.messages import eventlog
from marketdata.surveillance import alerts, today
from tests.registry.logged import LoggedVenue
from tests.support.exchange import tanex

IDS = itertools.count()


@pytest.fixture
def market(tmp_path):
    def make(thresholds=""):
        text = f"at time=2026-03-02T09:30:00\nlist symbol=X rulebook=hubei prev_close=20 {thresholds}\n"
        for name in "ABC":
            text += f"open_account account={name} member=M{name}\ndeposit account={name} amount=100000000\n"
            text += f"transfer_in account={name} symbol=X qty=1000000\n"
        return LoggedVenue(tmp_path, text)

    return make


def order(venue, account, side, qty=1, price=20, session=0, tif="day"):
    text = f"order id=o{next(IDS)} account={account} symbol=X side={side} qty={qty} price={price} tif={tif}"
    return next(event["id"] for event in venue.do(text, session) if event["event"] == "accepted")


def trade(venue, buyer, seller, qty=1, price=20):
    order(venue, seller, "sell", qty, price)
    order(venue, buyer, "buy", qty, price)


def raised(venue, kind):
    """Every call goes through the checkpoint, and must agree with reading the whole log."""
    found = today(venue.data)
    shutil.move(venue.data / "surveillance", venue.data / "kept")
    assert today(venue.data) == found
    shutil.rmtree(venue.data / "surveillance")
    shutil.move(venue.data / "kept", venue.data / "surveillance")
    return [each for each in found if each["alert"] == kind]


def traders(venue, kind):
    return sorted(each["trader"] for each in raised(venue, kind))


def test_trading_back_and_forth(market):
    venue = market("alert_reversal_trades=2")
    for buyer, seller in ("AB", "BA", "AB"):
        trade(venue, buyer, seller)
    assert not raised(venue, "reversed_trading")
    trade(venue, "B", "A")
    trade(venue, "B", "A")
    assert traders(venue, "reversed_trading") == ["A", "B"]
    assert [each["trade_id"] for each in raised(venue, "reversed_trading")[0]["evidence"]] == [1, 2, 3, 4]


def test_trading_between_linked_accounts_shows_both_addresses(market):
    venue = market()
    first, second = venue.log_on("MA", "192.0.2.1:1"), venue.log_on("MB", "192.0.2.2:2")
    trade(venue, "A", "B", 10000)
    venue.do("link_accounts group=G accounts=A,B")
    trade(venue, "A", "B", 9999)
    assert not raised(venue, "reversed_trading")
    order(venue, "A", "buy", session=first)
    order(venue, "B", "sell", session=second)
    [alert] = raised(venue, "reversed_trading")
    last = alert["evidence"][-1]
    assert (alert["trader"], last["buyer_source"], last["seller_source"]) == (
        "group G",
        "MA 192.0.2.1:1",
        "MB 192.0.2.2:2",
    )


def test_buying_high_and_selling_low(market):
    venue = market("alert_loss_trades=2")
    trade(venue, "A", "B", 5, 20.5)
    trade(venue, "B", "A", 1, 20.4)
    trade(venue, "B", "A", 1, 20.5)
    assert not raised(venue, "buy_high_sell_low")
    trade(venue, "B", "A", 1, 20.49)
    assert traders(venue, "buy_high_sell_low") == ["A"]


def test_large_orders_and_cancels(market):
    venue = market()
    venue.do(f"cancel id={order(venue, 'A', 'buy', 49999)}")
    order(venue, "A", "buy", 99999, tif="ioc")
    assert not raised(venue, "large_order") + raised(venue, "large_cancel")
    venue.do(f"cancel id={order(venue, 'A', 'buy', 50000)}")
    id = order(venue, "B", "buy", 100000, session=venue.log_on("MB", "192.0.2.9:5"))
    [alert] = raised(venue, "large_order")
    assert [(each["id"], each["source"]) for each in alert["evidence"]] == [(id, "MB 192.0.2.9:5")]
    assert traders(venue, "large_cancel") == ["A"]


def test_an_order_far_from_the_last_price(market):
    venue = market()
    order(venue, "A", "buy", price=18.41)
    order(venue, "B", "buy", price=18.40)
    trade(venue, "C", "A", price=21)
    order(venue, "C", "buy", price=19.32)
    assert traders(venue, "off_market_order") == ["B", "C"]


def test_dense_orders(market):
    venue = market("alert_dense_orders=3")
    for time in ("09:31:00", "09:31:30", "09:32:00"):
        venue.do(f"at time=2026-03-02T{time}")
        order(venue, "A", "buy")
    assert not raised(venue, "dense_orders")
    venue.do("at time=2026-03-02T09:32:29.999")
    order(venue, "A", "buy")
    assert traders(venue, "dense_orders") == ["A"]


def test_frequent_cancels(market):
    venue = market("alert_cancels=2")
    ids = [order(venue, "A", "buy") for _ in range(6)]
    venue.do(f"cancel id={ids[0]}\ncancel id={ids[1]}")
    venue.do(f"cancel id={order(venue, 'B', 'buy')}")
    assert not raised(venue, "frequent_cancels")
    venue.do(f"cancel id={ids[2]}")
    [alert] = raised(venue, "frequent_cancels")
    assert [each["id"] for each in alert["evidence"]] == ids[:3]


def test_heavy_volume_counts_one_day(market):
    venue = market("alert_volume=100")
    trade(venue, "A", "B", 99)
    venue.do("at time=2026-03-03T09:30:00")
    trade(venue, "A", "B", 99)
    assert not raised(venue, "heavy_volume")
    trade(venue, "A", "C", 1)
    assert traders(venue, "heavy_volume") == ["A"]


def test_trading_before_an_announcement(market):
    venue = market("alert_news_qty=100 alert_news_days=1")
    trade(venue, "A", "B", 60)
    venue.do("at time=2026-03-03T09:30:00")
    trade(venue, "A", "C", 39)
    venue.do("announce text=early")
    trade(venue, "A", "C", 1)
    venue.do("announce text=harmless sensitive=no")
    assert not raised(venue, "trading_before_news")
    venue.do("announce text=quota symbol=X")
    [alert] = raised(venue, "trading_before_news")
    assert (alert["trader"], len(alert["evidence"])) == ("A", 3)
    venue.do("at time=2026-03-04T09:30:00\nannounce text=late")
    assert not raised(venue, "trading_before_news")


@pytest.mark.parametrize(
    ("closes", "count"), [((21, 22, 23), 1), ((21, 22, 22.99), 0), ((22, 22, 24), 0), ((19, 18, 17), 1), ((22, 24), 0)]
)
def test_a_run_in_price(market, closes, count):
    venue = market()
    for day, close in enumerate(closes, 2):
        venue.do(f"at time=2026-03-0{day}T10:00:00")
        trade(venue, "A", "B", 1, close)
        venue.do(f"at time=2026-03-0{day}T15:00:00")
    assert len(raised(venue, "price_run")) == count


def test_more_than_a_tenth_of_the_members_drop(market):
    venue = market()
    sessions = [venue.log_on(f"N{number}") for number in range(11)]
    venue.log_off(venue.log_on("N9", comp_id="SECOND"))
    venue.log_off(sessions[0], orderly=True)
    venue.log_off(sessions[1])
    assert not raised(venue, "members_dropped")
    venue.log_off(sessions[2])
    venue.log_off(sessions[3])
    [alert] = raised(venue, "members_dropped")
    assert alert["text"].startswith("2 of 10")
    assert [each["member"] for each in alert["evidence"]] == ["N1", "N2"]


def test_zero_turns_a_test_off_and_memory_is_bounded(market):
    venue = market("alert_order_qty=0 alert_price_gap=0")
    order(venue, "A", "buy", 900000, 18)
    assert today(venue.data) == []
    assert (
        venue.one("list symbol=Y rulebook=hubei prev_close=1 alert_news_days=21", "rejected")["reason"] == "over_limit"
    )


def test_a_flood_of_alerts_is_cut_short_and_says_so(market, monkeypatch):
    monkeypatch.setattr(alerts, "MAX_ALERTS", 2)
    venue = market("alert_order_qty=1")
    for _ in range(5):
        order(venue, "A", "buy")
    assert [each["alert"] for each in today(venue.data)] == ["large_order", "large_order", "incomplete"]


def test_a_reader_out_of_time_says_so_and_the_next_goes_on(market, monkeypatch):
    venue = market()
    venue.do("at time=2026-03-03T09:30:00")
    order(venue, "A", "buy", 100000)
    monkeypatch.setattr(marketdata.surveillance, "_PATIENCE_SECONDS", -1)
    assert [each["alert"] for each in today(venue.data)] == ["incomplete"]
    assert [each["alert"] for each in today(venue.data)] == ["large_order"]


def test_the_checkpoint_outlasts_the_log_and_a_damaged_one_is_rebuilt(market):
    venue = market("alert_order_qty=5")
    order(venue, "A", "buy", 5)
    expected = today(venue.data)
    assert (venue.data / "surveillance").stat().st_mode & 0o077 == 0
    (venue.data / "surveillance/checkpoint").write_bytes(b"tanex surveillance 1\nrubbish")
    assert today(venue.data) == expected
    venue.do("at time=2026-03-03T09:30:00")
    today(venue.data)
    next(iter(eventlog.segments(venue.data / "events").values())).unlink()
    order(venue, "B", "buy", 5)
    assert [each["trader"] for each in today(venue.data)] == ["B"]
    done = tanex("alerts", "--data", venue.data, "--date", "2026-03-02", "--json")
    assert [json.loads(line) for line in done.stdout.splitlines()] == expected
    assert "large_order" in tanex("alerts", "--data", venue.data).stdout.splitlines()[1]
    assert tanex("alerts", "--data", venue.data, "--date", "2026-03-01").stdout == "No alerts on 2026-03-01.\n"
