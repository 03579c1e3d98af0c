# compiled
"""Requests about an existing order, whatever its method: cancel, replace, show."""

from engine.messages import reasons
from engine.messages.codes import BUY, FULLY_FILLED, LAPSED, ORDER_STATUS
from engine.messages.units import to_bytes, to_text
from engine.messages.vocabulary.orders import CancelAll, CancelledAll, ShowOrder
from engine.messages.wire import Reader
from engine.trading import hooks
from engine.trading.book import Order
from engine.trading.continuous import enter, replace
from engine.trading.desk import CONTINUOUS, cancel, check_id, draft, open_orders
from engine.trading.instrument import Instrument
from engine.trading.market import Market, spell


def apply_order(market: Market, reader: Reader) -> None:
    """This and the next two read their keys in the order that the vocabulary declares them."""
    id = reader.text()
    start = reader.span()
    account = market.account_at(reader.data, start, reader.at)
    start = reader.span()
    instrument = market.instrument_at(reader.data, start, reader.at)
    side = reader.number()
    qty = reader.number()
    order = draft(id, account, instrument, CONTINUOUS, side, qty, reader.number())
    order.tif = reader.number()
    enter(market, order)


def apply_cancel(market: Market, reader: Reader) -> None:
    id = reader.text()
    new_id = reader.text()
    order = _open_order(market, id, reader.text())
    if order.account.member.orders.get(new_id) is not None:  # The limit on ids must not stop a cancel.
        check_id(market, order.account.member, new_id)
    if order.level is not None:
        cancel(market, order, new_id, b"")
    elif order.method in hooks.CANCELLERS:
        hooks.CANCELLERS[order.method](market, order, new_id)
    else:
        raise reasons.NOT_ALLOWED(f"{spell(id)!r} can't be withdrawn under the {to_text(order.method)} method")


def apply_replace(market: Market, reader: Reader) -> None:
    id = reader.text()
    new_id = reader.text()
    qty = reader.number()
    price = reader.number()
    order = _open_order(market, id, reader.text())
    _check_unchanged(order, reader)
    if order.level is not None:
        replace(market, order, new_id, qty, price)
    elif order.method in hooks.REPLACERS:
        hooks.REPLACERS[order.method](market, order, new_id, qty, price)
    else:
        raise reasons.NOT_ALLOWED(f"{spell(id)!r} can't be changed under the {to_text(order.method)} method")


@hooks.handles(ShowOrder)
def show_order(market: Market, command: ShowOrder) -> None:
    order = market.order(to_bytes(command.id), to_bytes(command.member))
    position = market.outbox.report(ORDER_STATUS, order, 0, to_bytes(command.request_id), b"")
    if market.sender is not None:
        market.outbox.deliver(position, market.sender, 0)


@hooks.handles(CancelAll)
def cancel_all(market: Market, command: CancelAll) -> None:
    account = market.account(command.account) if command.account else None
    instrument = market.instrument(command.symbol) if command.symbol else None
    if not (account or command.member or market.sender):
        raise reasons.INVALID("cancel_all needs member= or account=")
    member = account.member if account and not command.member else market.member(command.member)
    chosen = [
        order
        for order in open_orders(member)
        if order.level is not None and account in (None, order.account) and instrument in (None, order.instrument)
        if command.side in (None, order.side)
    ]
    for order in chosen:
        cancel(market, order, b"", b"cancel_all")
    done = CancelledAll(
        member=member.id, count=len(chosen), symbol=command.symbol, side=command.side, request_id=command.request_id
    )
    market.answer(done)


def _open_order(market: Market, id: bytes, member: bytes) -> Order:
    order = market.order(id, member)
    if not order.is_open():
        ending = "filled" if order.status == FULLY_FILLED else "expired" if order.status == LAPSED else "cancelled"
        raise reasons.TOO_LATE(f"{spell(id)!r} is already {ending}")
    if order.id != id:
        raise reasons.TOO_LATE(f"{spell(id)!r} has been replaced by {spell(order.id)!r}")
    return order


def _check_unchanged(order: Order, reader: Reader) -> None:
    instrument: Instrument = order.instrument
    account = reader.text()
    symbol = reader.text()
    side = reader.number()
    tif = reader.number()
    if (
        (account and account != order.account.key)
        or (symbol and symbol != instrument.key)
        or (side and side != order.side)
        or (tif and tif != order.tif)
    ):
        terms = f"a day order of {order.account.id} to {'buy' if order.side == BUY else 'sell'} {instrument.symbol}"
        raise reasons.INVALID(f"a replace changes only quantity and price, and {spell(order.id)!r} is {terms}")
