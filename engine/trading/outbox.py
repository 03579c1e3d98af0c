# compiled
"""Writes events, and numbers the copy of each that goes to a FIX session."""

from __future__ import annotations

from engine.ledger.accounts import Member
from engine.messages.codec import write_event
from engine.messages.codes import DELIVERY, DROP_COPY, FILLED, POSSIBLE_RESEND, TRADE
from engine.messages.limits import MAX_WAITING_REPORTS
from engine.messages.raw import put_number, put_size, put_text
from engine.messages.schema import Event
from engine.messages.wire import Writer
from engine.trading.book import Order, Trade
from engine.trading.instrument import Instrument

_RECORD_BYTES = 1024  # More than a record's numbers and names can take.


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
        data = self.out.room(_RECORD_BYTES + len(new_id) + len(reason))
        at = self._put_order(data, kind, order, new_id)
        at = put_number(data, at, qty)
        for _ in range(3):  # No trade price, trade id or fee.
            at = put_number(data, at, 0)
        return self._finish(put_text(data, at, reason))

    def report_fill(self, order: Order, trade: Trade, fee: int) -> int:
        data = self.out.room(_RECORD_BYTES)
        at = self._put_order(data, FILLED, order, b"")
        at = put_number(data, at, trade.qty)
        at = put_number(data, at, trade.price)
        at = put_number(data, at, trade.id)
        at = put_number(data, at, fee)
        return self._finish(put_text(data, at, b""))

    def report_trade(self, trade: Trade, instrument: Instrument) -> None:
        data, buy, sell = self.out.room(_RECORD_BYTES), trade.buy, trade.sell
        at = self._put_head(data, TRADE)
        at = put_number(data, at, trade.id)
        at = put_number(data, at, instrument.live_trades if trade.live else 0)
        at = put_text(data, at, instrument.key)
        at = put_text(data, at, sell.method)
        at = put_number(data, at, trade.price)
        at = put_number(data, at, trade.qty)
        at = put_number(data, at, trade.amount)
        at = put_text(data, at, buy.account.key)
        at = put_text(data, at, sell.account.key)
        at = put_text(data, at, buy.id)
        at = put_text(data, at, sell.id)
        at = put_number(data, at, trade.buy_fee)
        at = put_number(data, at, trade.sell_fee)
        at = put_number(data, at, trade.buy_commission)
        self._finish(put_number(data, at, trade.sell_commission))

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
        data, here = self.out.room(_RECORD_BYTES), self.position + self.out.size
        at = self._put_head(data, DELIVERY)
        at = put_number(data, at, session.number)
        at = put_number(data, at, session.next_out)
        at = put_number(data, at, self.wall)
        at = put_number(data, at, here - position)
        at = put_number(data, at, here - session.last_delivery if session.last_delivery else 0)
        session.last_delivery = self._finish(put_number(data, at, flags))
        session.next_out += 1

    def _put_head(self, data: bytearray, kind: int) -> int:
        return put_number(data, put_number(data, self.out.size + 4, kind), self.now)

    def _put_order(self, data: bytearray, kind: int, order: Order, new_id: bytes) -> int:
        instrument: Instrument = order.instrument
        at = self._put_head(data, kind)
        at = put_number(data, at, order.number)
        at = put_text(data, at, order.id)
        at = put_text(data, at, new_id)
        at = put_text(data, at, order.account.key)
        at = put_text(data, at, instrument.key)
        at = put_text(data, at, order.method)
        at = put_number(data, at, order.side)
        at = put_number(data, at, order.tif)
        at = put_number(data, at, order.status)
        at = put_number(data, at, order.price)
        at = put_number(data, at, order.qty)
        at = put_number(data, at, order.filled)
        at = put_number(data, at, order.open_qty())
        return put_number(data, at, order.amount)

    def _finish(self, end: int) -> int:
        """Returns the record's position."""
        out = self.out
        start = out.size
        put_size(out.data, start, end - start)
        out.size = end
        return self.position + start
