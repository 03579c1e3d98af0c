import hashlib
import os
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import pytest

from engine.compiled import COMPILED
from engine.storage import snapshot
from tests.engine.naive import NaiveExchange
from tests.support.market import Venue

ACCOUNTS = "ABCDE"


def brief(event):
    if event["event"] == "trade":
        return "trade", event["buy_id"], event["sell_id"], event["qty"], Fraction(event["price"])
    return (
        ("rejected", event["reason"]) if event["event"] == "rejected" else (event["event"], event["id"], event["qty"])
    )


def next_request(dice, number, naive):
    """A script line, and what the naive exchange makes of it."""
    id = f"o{number if dice.random() < 0.97 else dice.randrange(number + 1)}"
    old = dice.choice(naive.resting) if naive.resting and dice.random() < 0.9 else None
    old_id = old.id if old else f"o{dice.randrange(number + 2)}"
    price = Fraction(dice.choice([dice.randint(995, 1005), dice.randint(890, 1110)]), 100)
    qty, roll = dice.randint(1, 40), dice.random()
    if roll < 0.12:
        return f"cancel id={old_id}", naive.cancel(old_id)
    if roll < 0.35:
        price = old.price if old and dice.random() < 0.5 else price
        return f"replace id={old_id} new_id={id} qty={qty} price={float(price)}", naive.replace(old_id, id, qty, price)
    account, side = dice.choice(ACCOUNTS), dice.choice(["buy", "sell"])
    tif = dice.choice(["day"] * 6 + ["ioc", "fok"])
    line = f"order id={id} account={account} symbol=X side={side} qty={qty} price={float(price)} tif={tif}"
    return line, naive.order(id, account, side, qty, price, tif)


def compare(seed):
    """Returns a digest of every event, and of the final state."""
    dice, fee_rate = random.Random(seed), ["0", "0.0035"][seed % 2]
    naive = NaiveExchange(Fraction(10), Fraction(fee_rate), dict.fromkeys(ACCOUNTS, 2500), dict.fromkeys(ACCOUNTS, 200))
    venue = Venue(f"at time=2026-03-02T10:00:00\nlist symbol=X rulebook=hubei prev_close=10 fee_rate={fee_rate}")
    for account in ACCOUNTS:
        venue.do(f"open_account account={account} member=M{ord(account) % 2}")
        venue.do(f"deposit account={account} amount=2500\ntransfer_in account={account} symbol=X qty=200")
    digest, seen = hashlib.sha256(), Counter()
    for number in range(1200):
        line, wanted = next_request(dice, number, naive)
        events = venue.do(line)
        assert [brief(event) for event in events] == wanted, line
        digest.update(repr(events).encode())
        seen.update(event[1] if event[0] == "rejected" else event[0] for event in wanted)
        if number % 50 == 0:
            venue.restore()
            venue.exchange.audit()
            quote = venue.one("show_quote symbol=X", "quote")
            for side, key in (("buy", "bids"), ("sell", "asks")):
                assert [(Fraction(price), qty) for price, qty in quote[key]] == naive.depth(side)
            for account in ACCOUNTS:
                shown = venue.one(f"show_account account={account} symbol=X", "account")
                assert (Fraction(shown["cash_available"]), shown["qty_available"]) == naive.available(account)
    assert all(seen[kind] for kind in ("trade", "replaced", "cancelled", "insufficient_cash", "price_band", "too_late"))
    digest.update(snapshot.dump(venue.market))
    venue.do("at time=2026-03-03T10:00:00")
    for account in ACCOUNTS:
        shown = venue.one(f"show_account account={account} symbol=X", "account")
        assert Fraction(shown["cash_withdrawable"]) == Fraction(shown["cash"]) == naive.cash[account]
        assert shown["qty_available"] == shown["qty"] == naive.units[account]
    venue.exchange.audit()
    return digest.hexdigest()


@pytest.mark.parametrize("seed", range(6))
def test_the_book_gives_the_naive_books_events(seed):
    compare(seed)


@pytest.mark.skipif(not COMPILED, reason="there is only one build to compare")
def test_both_builds_give_the_same_events_and_snapshot():
    program = f"from {__name__} import *; print(COMPILED, compare(0), compare(1))"
    environment = os.environ | {"TANEX_INTERPRETED": "1"}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["False", compare(0), compare(1)], done.stderr
