"""Bad input is refused with its cause, and leaves the state exactly as it was."""

import pytest

from engine.storage import snapshot
from tests.support.market import Venue
from tests.warrants.stock import STOCK, warrant

REFUSED = [
    (warrant("V", strike=None, expires=None), "invalid", "strike=, expires="),
    (warrant("V", underlying="NONE"), "unknown_symbol", "NONE"),
    (warrant("V", underlying="W"), "invalid", "rulebook=stock"),
    (warrant("V", underlying="HBEA"), "invalid", "rulebook=stock"),
    (warrant("V", issuer="NOBODY"), "unknown_account", "NOBODY"),
    (warrant("V", exercise_from="2027-01-01"), "invalid", "after"),
    (warrant("V", ratio=101), "over_limit", "shares"),
    (warrant("V", clearing="immediate", tick=0.01), "invalid", "central"),
    (warrant("V", guarantee_rate=0.3), "invalid", "set_clearing"),
    (warrant("V", commission_rate=0.001), "invalid", "commission_rate"),
    (warrant("V", settlement_closes=0), "invalid", "settlement_closes"),
    ("list symbol=V rulebook=stock prev_close=1 strike=5", "invalid", "rulebook=warrant"),
    ("allot symbol=STK account=B qty=1", "not_allowed", "not a warrant"),
    ("allot symbol=W account=B qty=0", "lot_size", "zero"),
    ("record_trade symbol=HBEA buyer=A seller=B qty=1 price=40", "not_allowed", "central"),
    ("record_trade symbol=W buyer=B seller=B qty=1 price=1", "self_trade", "itself"),
    ("record_trade symbol=W buyer=B seller=A qty=1 price=1.0005", "tick_size", "0.001"),
    ("record_trade symbol=W buyer=B seller=A qty=10000000000 price=1000", "over_limit", "limit"),
    ("set_close symbol=W price=0", "tick_size", "tick"),
    ("set_settlement_price symbol=W price=10", "not_allowed", "strike"),
    ("exercise id=e account=A symbol=W qty=100000001", "over_limit", "whole issue"),
    ("cancel_exercise id=e account=A", "unknown_id", "'e'"),
    ("adjust symbol=W", "invalid", "strike="),
    ("adjust symbol=W strike=0", "invalid", "zero"),
    ("adjust symbol=W strike=4 cause=rights close=10 ex_price=9", "invalid", "or else"),
    ("adjust symbol=W strike=4 record_date=2026-03-03", "invalid", "record date"),
    ("adjust symbol=W cause=rights close=1000000 ex_price=0.0001", "over_limit", "apart"),
    ("fund member=NEW", "invalid", "zero"),
    ("pay_out member=P1 reserve=1", "insufficient_cash", "0.00"),
    ("set_participant member=P1", "invalid", "agent="),
    ("set_participant member=P1 agent=NOBODY", "unknown_member", "NOBODY"),
    ("set_clearing settle_at=24:00", "invalid", "24:00"),
    ("reinstate member=P1", "not_allowed", "not suspended"),
    ("designate account=B symbol=W qty=1", "insufficient_holding", "awaits"),
    ("dispose member=P2 symbol=W buyer=A qty=1 price=1", "insufficient_holding", "art. 45"),
    ("buy_in account=B symbol=W seller=A qty=1 price=1", "not_allowed", "no short"),
    ("cover_by_exercise account=A symbol=W qty=1", "not_allowed", "no short"),
    ("non_trade_transfer symbol=W account=B receiver=A qty=1", "insufficient_holding", "art. 18"),
]


def state(venue):
    venue.market.outbox.position = 0
    return snapshot.dump(venue.market)


@pytest.mark.parametrize(("line", "reason", "words"), REFUSED)
def test_refused(line, reason, words):
    venue = Venue(STOCK + "list symbol=HBEA rulebook=hubei prev_close=40")
    before = state(venue)
    [event] = venue.do(line)
    assert (event["reason"], words in event["text"]) == (reason, True), event
    assert state(venue) == before


def test_the_first_warrant_sets_the_time_of_settlement_and_the_operator_can_move_it():
    def settled_at(lines):
        return {event["time"] for event in venue.do(lines) if event["event"] == "settled"}

    venue = Venue(STOCK.replace("guarantee=G", "guarantee=G settle_at=17:00") + "fund member=P2 reserve=100")
    trade = "record_trade symbol=W buyer=B seller=A qty=1 price=1\n"
    assert settled_at(f"{trade}at time=2026-03-04T10:00:00") == {"2026-03-03T17:00:00"}
    lines = f"{trade}at time=2026-03-05T10:00:00\nset_clearing settle_at=18:30\nat time=2026-03-06T10:00:00"
    assert settled_at(lines) == {"2026-03-05T18:30:00"}
