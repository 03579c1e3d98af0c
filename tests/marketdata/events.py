"""Event logs made to order."""

from engine.messages.codec import write_event
from engine.messages.fields import TIME
from engine.messages.vocabulary.orders import Traded
from engine.messages.wire import Writer

MORNING = TIME.parse("2026-03-02T09:30:00")


def trade(number, time=MORNING, **keys):
    private = {"buyer": "ALICE", "seller": "BOB", "buy_id": "b-1", "sell_id": "s-1"}
    fees = dict.fromkeys(("buy_fee", "sell_fee", "buy_commission", "sell_commission"), 7)
    public = {"symbol": "SZA", "method": "continuous", "price": 301_000, "qty": 5, "amount": 15_050}
    return Traded(**{"time": time, "number": number, "trade_id": number + 100} | public | private | fees | keys)


def records(*events):
    out = Writer()
    for event in events:
        write_event(out, event, event.time)
    return out.take()
