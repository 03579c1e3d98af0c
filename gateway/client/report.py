"""An ExecutionReport in plain words."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Literal

from engine.messages.units import SHANGHAI, readable
from gateway.client.wire import Message, text_of

Side = Literal["buy", "sell"]
Kind = Literal["accepted", "filled", "cancelled", "replaced", "expired", "voided", "status"]
Status = Literal["new", "partly_filled", "filled", "cancelled", "expired"]

KINDS: dict[str, Kind] = {
    "0": "accepted",
    "F": "filled",
    "4": "cancelled",
    "5": "replaced",
    "C": "expired",
    "H": "voided",
    "I": "status",
}
STATUSES: dict[str, Status] = {"0": "new", "1": "partly_filled", "2": "filled", "4": "cancelled", "C": "expired"}


@dataclass(frozen=True, kw_only=True)
class Report:
    """What happened to an order (`kind`), and how it then stood."""

    kind: Kind
    id: str  # The name to cancel or replace it by. A replace gives it a new one.
    order_id: int  # The exchange's number, which never changes.
    account: str
    symbol: str
    side: Side
    qty: int
    price: Decimal
    status: Status
    filled_qty: int
    open_qty: int
    trade_id: int | None
    trade_qty: int | None
    trade_price: Decimal | None
    fee: Decimal | None
    text: str
    time: datetime
    missed: bool  # It was made before this client logged on.


def is_report(message: Message) -> bool:
    """Refusals are not reports, nor are the answers to an enrolment or an extension."""
    return message[35] == "8" and message[150] in KINDS and message[39] in STATUSES and message[37].isdecimal()


def read_report(message: Message) -> Report:
    kind, is_trade = KINDS[message[150]], 32 in message
    return Report(
        kind=kind,
        id=readable(message.get(41, message[11]) if kind == "cancelled" else message[11]),
        order_id=int(message[37]),
        account=readable(message[1]),
        symbol=message[55],
        side="buy" if message[54] == "1" else "sell",
        qty=int(message[38]),
        price=_money(message[44]),
        status=STATUSES[message[39]],
        filled_qty=int(message[14]),
        open_qty=int(message[151]),
        trade_id=int(message[527]) if 527 in message else None,
        trade_qty=int(message[32]) if is_trade else None,
        trade_price=_money(message[31]) if is_trade else None,
        fee=_money(message[12]) if 12 in message else None,
        text=text_of(message),
        time=read_time(message[60]),
        missed=message.get(97) == "Y",
    )


def read_time(text: str) -> datetime:
    return datetime.fromisoformat(text.replace("-", "T")).replace(tzinfo=UTC).astimezone(SHANGHAI)


def _money(text: str) -> Decimal:
    """With two decimals at least, as quotes have them."""
    whole, _, part = text.partition(".")
    return Decimal(f"{whole}.{part:0<2}")
