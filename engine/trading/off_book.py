"""What offers and deals share: how they trade, and how their trades are published after the close."""

from dataclasses import dataclass, field

from engine.ledger.accounts import Account
from engine.messages.codes import BUY
from engine.messages.reasons import Refusal
from engine.messages.units import to_text
from engine.messages.vocabulary.deals import BlockTrades, TradeTerms
from engine.trading import desk, hooks
from engine.trading.book import Order
from engine.trading.deadlines import Periods, close_on
from engine.trading.instrument import Instrument
from engine.trading.market import LATE, Market


@dataclass
class Unpublished:
    symbols: dict[str, None] = field(default_factory=dict)


def deal_hours(instrument: Instrument) -> Periods:
    periods: Periods = instrument.parameters["deal_hours"] or instrument.parameters["hours"]
    return periods


def needs_approval(instrument: Instrument, method: str) -> bool:
    return method in instrument.parameters["approval_methods"]


def may_trade(account: Account, instrument: Instrument, side: int) -> bool:
    """An account can be restricted between making a commitment and the trade that follows from it."""
    try:
        desk.check_allowed(account, instrument, side)
    except Refusal:
        return False
    return True


def trade(
    market: Market, one: Order, other: Order, qty: int, ref: str, signed: int | None = None, approved: int | None = None
) -> None:
    """At the price of `other`."""
    instrument = one.instrument
    buy, sell = (one, other) if one.side == BUY else (other, one)
    made = desk.trade(market, buy, sell, qty, other.price)
    market.emit(
        TradeTerms(
            trade_id=made.id,
            symbol=instrument.symbol,
            method=to_text(one.method),
            ref=ref,
            signed=signed,
            approved=approved,
        )
    )
    if not made.live and instrument.symbol not in (pending := market.part(Unpublished).symbols):
        pending[instrument.symbol] = None
        closes = [
            close_on(market.today, periods) for periods in (instrument.parameters["hours"], deal_hours(instrument))
        ]
        market.schedule(max(closes), "publish_block_trades", instrument, rank=LATE)


@hooks.timer("publish_block_trades")
def _publish(market: Market, instrument: Instrument) -> None:
    del market.part(Unpublished).symbols[instrument.symbol]
    if trades := [made for made in instrument.trades if not made.live]:
        market.emit(
            BlockTrades(
                symbol=instrument.symbol,
                name=instrument.name,
                date=market.today,
                trades=[
                    {"trade_id": made.id, "method": to_text(made.sell.method), "price": made.price, "qty": made.qty}
                    for made in trades
                ],
                volume=sum(made.qty for made in trades),
                turnover=sum(made.amount for made in trades),
            )
        )
