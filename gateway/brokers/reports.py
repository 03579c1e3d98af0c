# compiled
"""A delivery as a FIX message. The first sending, a resend and `tanex messages` all come here, so they agree."""

import logging

from engine.messages.codes import (
    CANCELLED,
    DELIVERY,
    DROP_COPY,
    FILLED,
    ORDER_STATUS,
    POSSIBLE_RESEND,
    REPLACED,
)
from engine.messages.schema import Event
from engine.messages.units import PRICE_PER_FEN
from engine.messages.vocabulary.sessions import Sent
from engine.messages.wire import Reader
from gateway.fix.builder import Builder
from gateway.fix.codes import METHOD
from gateway.fix.message import encode
from gateway.fix.raw import cut, holds, put_decimal_field, put_letter_field, put_number_field
from gateway.translation.news import news
from gateway.translation.table import RENDERERS


class Delivery:
    """The engine's order to send an event to a session. All places are positions in the event log."""

    position: int = 0
    session: int = 0
    seq: int = 0
    sent: int = 0
    event: int = 0
    previous: int = 0  # 0 if there is none.
    flags: int = 0

    def read(self, reader: Reader, position: int) -> None:
        """The reader has just moved to the record, which lies at `position`."""
        if reader.kind != DELIVERY:
            raise ValueError(f"the event log has no delivery at {position}")
        self.position = position
        reader.number()  # The exchange's time, which every record has.
        self.session = reader.number()
        self.seq = reader.number()
        self.sent = reader.number()
        self.event = position - reader.number()
        back = reader.number()
        self.previous = position - back if back else 0
        self.flags = reader.number()


def write_event(out: Builder, delivery: Delivery, event: Event, again_at: int) -> None:
    """Any event but an order's. `again_at` is the time of a resend, or 0."""
    if isinstance(event, Sent):
        msg_type, body = event.type, event.body
    else:
        msg_type, body = _translate(event, delivery.event)
    _begin(out, msg_type, delivery, again_at)
    out.fields(body)
    if delivery.flags & DROP_COPY and msg_type in (b"8", b"AE"):
        out.letter(797, ord("Y"))
    out.finish()


def write_gap_fill(out: Builder, seq: int, next_seq: int, now: int) -> None:
    out.begin(b"4", seq, now, now)
    out.letter(123, ord("Y"))
    out.number(36, next_seq)
    out.finish()


def write_report(out: Builder, delivery: Delivery, event: Reader, again_at: int) -> None:
    """An ExecutionReport from the record of an `OrderEvent`, which the reader has just moved to."""
    data = event.data
    _begin(out, b"8", delivery, again_at)
    time = event.number()
    out.number(37, event.number())
    _write_ids(out, event)
    out.number(17, delivery.event)
    out.letter(150, b" 0F45CI"[event.kind])
    _copy(out, 1, event)
    _copy(out, 55, event)
    method = event.span()
    if not (event.at - method == 10 and holds(data, method, b"continuous")):
        out.span(METHOD, data, method, event.at)
    _write_figures(out, event)
    out.time(60, time)
    reason = event.span()
    if reason < event.at:
        out.fields(encode([(58, cut(data, reason, event.at))]))
    if delivery.flags & DROP_COPY:
        out.letter(797, ord("Y"))
    out.finish()


def _begin(out: Builder, msg_type: bytes, delivery: Delivery, again_at: int) -> None:
    out.begin(msg_type, delivery.seq, again_at or delivery.sent, delivery.sent if again_at else 0)
    if delivery.flags & POSSIBLE_RESEND:
        out.letter(97, ord("Y"))


def _write_ids(out: Builder, event: Reader) -> None:
    start = event.span()
    end: int = event.at
    new_start = event.span()
    if new_start < event.at and event.kind in (CANCELLED, REPLACED):
        out.span(11, event.data, new_start, event.at)
        out.span(41, event.data, start, end)
    else:
        out.span(11, event.data, start, end)
        if event.kind == ORDER_STATUS:
            out.span(790, event.data, new_start, event.at)


def _write_figures(out: Builder, event: Reader) -> None:
    """Straight into the buffer, where the C compiler can spell each tag beforehand."""
    data = out.data
    at = put_number_field(data, out.size, 54, event.number())
    at = put_letter_field(data, at, 59, b"0034"[event.number()])
    at = put_letter_field(data, at, 39, b"80124C"[event.number()])
    at = put_letter_field(data, at, 40, ord("2"))
    at = put_decimal_field(data, at, 44, event.number())
    at = put_number_field(data, at, 38, event.number())
    filled_qty = event.number()
    at = put_number_field(data, at, 14, filled_qty)
    at = put_number_field(data, at, 151, event.number())
    mean_price = _mean_price(event.number(), filled_qty)
    qty, trade_price, trade_id, fee = event.number(), event.number(), event.number(), event.number()
    if event.kind == FILLED:
        at = put_number_field(data, at, 32, qty)
        at = put_decimal_field(data, at, 31, trade_price)
        at = put_number_field(data, at, 527, trade_id)
        at = put_decimal_field(data, at, 12, fee * PRICE_PER_FEN)
        at = put_letter_field(data, at, 13, ord("3"))
    out.size = at
    out.decimal(6, mean_price)


def _mean_price(amount: int, qty: int) -> int:
    """In two steps, because the amount of a sale far above its limit may not fit in 64 bits as a price."""
    if qty == 0:
        return 0
    whole = amount // qty
    return whole * PRICE_PER_FEN + ((amount - whole * qty) * PRICE_PER_FEN + (qty >> 1)) // qty


def _copy(out: Builder, tag: int, event: Reader) -> None:
    start = event.span()
    out.span(tag, event.data, start, event.at)


def _translate(event: Event, exec_id: int) -> tuple[bytes, bytes]:
    """Its number has been given out, so even an event that can't be translated must be sent as something."""
    try:
        reply = RENDERERS[type(event)](event, exec_id)
        return reply.type, encode(reply.fields)
    except Exception:
        logging.getLogger("fix").exception("an event is sent as News", extra={"event": event.NAME})
    reply = news(
        event.time, event.NAME, [f"{key}={value}" for key, value in event.shown().items() if value is not None]
    )
    return reply.type, encode(reply.fields)
