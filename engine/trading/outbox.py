# compiled
"""Writes events, and numbers the copy of each that goes to a FIX session."""

from __future__ import annotations

from engine.ledger.accounts import Member
from engine.messages.codec import write_event
from engine.messages.codes import DELIVERY, DROP_COPY, POSSIBLE_RESEND, TRADE
from engine.messages.limits import MAX_WAITING_REPORTS
from engine.messages.schema import Event
from engine.messages.wire import Writer
from engine.trading.book import Order, Trade
from engine.trading.instrument import Instrument


class Session:
    number: int = 0
    comp_id: str
    member: Member
    role: str
    password: str  # An Argon2 hash.
    enabled: bool = False
    max_rate: int = 0
    reset_on_logon: bool = False
    reset_at: int | None = None
    reset_due: bool = False
    cancel_on_disconnect: bool = False
    asked_to_cancel: bool = False  # The same, asked for in its Logon.
    online: bool = False
    address: str  # Where it last logged on from.
    next_in: int = 0
    next_out: int = 0
    last_delivery: int = 0
    waiting: list[int]  # Positions of the reports that it missed while offline.


class Outbox:
    out: Writer
    position: int = 0  # Of the start of `out` in the event log.
    now: int = 0  # Exchange time; 0 until the clock is set.
    wall: int = 0  # Real time.

    def __init__(self) -> None:
        self.out = Writer()

    def emit(self, event: Event) -> int:
        """Returns its position, by which it can be delivered."""
        write_event(self.out, event, self.now)
        return self.position + self.out.start

    def report(self, kind: int, order: Order, qty: int, new_id: bytes, reason: bytes) -> int:
        """An event of an order, other than a fill."""
        position = self._begin_order(kind, order, new_id, qty)
        out = self.out
        out.number(0)
        out.number(0)
        out.number(0)
        out.text(reason)
        out.finish()
        return position

    def report_fill(self, kind: int, order: Order, trade: Trade, fee: int, reason: bytes) -> int:
        position = self._begin_order(kind, order, b"", trade.qty)
        out = self.out
        out.number(trade.price)
        out.number(trade.id)
        out.number(fee)
        out.text(reason)
        out.finish()
        return position

    def report_trade(self, trade: Trade, instrument: Instrument) -> None:
        out = self.out
        out.begin(TRADE)
        out.number(self.now)
        out.number(trade.id)
        out.number(instrument.live_trades if trade.live else 0)
        out.text(instrument.key)
        out.text(trade.sell.method)
        out.number(trade.price)
        out.number(trade.qty)
        out.number(trade.amount)
        out.text(trade.buy.account.key)
        out.text(trade.sell.account.key)
        out.text(trade.buy.id)
        out.text(trade.sell.id)
        out.number(trade.buy_fee)
        out.number(trade.sell_fee)
        out.number(trade.buy_commission)
        out.number(trade.sell_commission)
        out.finish()

    def deliver_to_owner(self, position: int, order: Order) -> None:
        """To the session that entered the order, and to its member's drop copies."""
        session: Session | None = order.session
        if session is not None:
            self.deliver(position, session, 0)
        for session in order.account.member.drop_copies:
            self.deliver(position, session, DROP_COPY)

    def deliver(self, position: int, session: Session, flags: int = 0) -> None:
        """An offline session gets it by resend, or from `deliver_waiting` if its numbers are reset first."""
        self.number(position, session, flags)
        if not session.online:
            session.waiting.append(position)
            if len(session.waiting) >= 2 * MAX_WAITING_REPORTS:
                del session.waiting[:MAX_WAITING_REPORTS]

    def deliver_waiting(self, session: Session) -> None:
        flags = POSSIBLE_RESEND | (DROP_COPY if session.role == "dropcopy" else 0)
        for position in session.waiting[-MAX_WAITING_REPORTS:]:
            self.number(position, session, flags)

    def number(self, position: int, session: Session, flags: int) -> None:
        out = self.out
        here = self.position + out.size
        out.begin(DELIVERY)
        out.number(self.now)
        out.number(session.number)
        out.number(session.next_out)
        out.number(self.wall)
        out.number(here - position)
        out.number(here - session.last_delivery if session.last_delivery else 0)
        out.number(flags)
        out.finish()
        session.next_out += 1
        session.last_delivery = here

    def _begin_order(self, kind: int, order: Order, new_id: bytes, qty: int) -> int:
        instrument: Instrument = order.instrument
        out = self.out
        out.begin(kind)
        out.number(self.now)
        out.number(order.number)
        out.text(order.id)
        out.text(new_id)
        out.text(order.account.key)
        out.text(instrument.key)
        out.text(order.method)
        out.number(order.side)
        out.number(order.tif)
        out.number(order.status)
        out.number(order.price)
        out.number(order.qty)
        out.number(order.filled)
        out.number(order.open_qty())
        out.number(order.amount)
        out.number(qty)
        return self.position + out.start
