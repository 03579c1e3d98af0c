"""Refusals: the `rejected` event of a request that never became a command, and the message for any such event."""

from contextlib import suppress

from engine.messages import units
from engine.messages.reasons import Refusal
from engine.messages.vocabulary.orders import Refuse, Rejected
from gateway.fix.message import Fields, time_value
from gateway.translation.request import Reply, Request
from gateway.translation.table import CARRIERS, REJECTIONS, outgoing

ORDER_STATUSES = b" 0124C"  # OrdStatus by the engine's status.
UNSUPPORTED_TYPE = 3  # BusinessRejectReason.

_ID_TAGS = (571, 710, 11, 23, 262, 320, 324, 335)
_ORDER_REASONS = {
    "unknown_symbol": 1,
    "market_closed": 2,
    "halted": 2,
    "insufficient_cash": 3,
    "insufficient_holding": 3,
    "holding_limit": 3,
    "over_limit": 3,
    "too_late": 4,
    "instrument_expired": 4,
    "unknown_id": 5,
    "duplicate_id": 6,
    "not_allowed": 11,
    "lot_size": 13,
    "unknown_account": 15,
}
_CANCEL_REASONS = {"too_late": 0, "unknown_id": 1, "duplicate_id": 6}
_BUSINESS_REASONS = {"unknown_id": 1, "unknown_symbol": 2, "market_closed": 4, "not_allowed": 6, "restricted": 6}


def explain(refusal: Rejected | Refusal) -> str:
    """Text (58): the stable reason code, then the sentence."""
    return f"{refusal.reason}: {refusal.text}"


def own_id(request: Request) -> str:
    return next((request.text(tag) for tag in _ID_TAGS if tag in request), "")


def refuse(request: Request, command: str, refusal: Refusal) -> Refuse | Reply:
    if not command:
        return business_reject(request, _BUSINESS_REASONS.get(refusal.reason, 0), explain(refusal))
    keys: dict[str, object] = {"reason": refusal.reason, "text": refusal.text, "command": command}
    keys |= {"id": own_id(request) or None, "account": request.text(1) or None, "symbol": request.text(55) or None}
    if 41 in request:
        keys |= {"id": request.text(41), "new_id": request.text(11)}
    for key, read in ("side", request.side), ("qty", request.qty), ("price", request.price):
        with suppress(Refusal):
            keys[key] = read()
    # An order has no request id, which leaves room for a Side that the engine has no word for.
    tag = {b"H": 790, b"D": 0 if "side" in keys else 54}.get(request.message.type, 11)
    return Refuse(keys=keys | {"request_id": request.text(tag)})


def business_reject(request: Request, reason: int, text: str) -> Reply:
    message = request.message
    fields: Fields = [(45, message.count(34)), (372, message.type), (379, own_id(request)), (380, reason), (58, text)]
    return Reply(b"j", [*message.route_back(), *fields])


@outgoing(Rejected)
def rejected(event: Rejected, exec_id: int) -> Reply:
    carrier = CARRIERS.get(event.command, b"n")
    if event.command in REJECTIONS:
        return REJECTIONS[event.command](event, exec_id)
    if carrier in (b"D", b"H"):
        return _order_rejected(event, exec_id, carrier == b"H")
    if carrier in (b"F", b"G"):
        return _cancel_rejected(event, 1 if carrier == b"F" else 2)
    reason = _BUSINESS_REASONS.get(event.reason, 0)
    return Reply(b"j", [(372, carrier), (379, event.id or event.request_id), (380, reason), (58, explain(event))])


def _order_rejected(event: Rejected, exec_id: int, is_status: bool) -> Reply:
    return Reply(
        b"8",
        [
            (37, "NONE"),
            (11, event.id),
            (790, event.request_id if is_status else None),
            (17, exec_id),
            (150, "I" if is_status else "8"),
            (39, "8"),
            (103, _ORDER_REASONS.get(event.reason, 99)),
            (1, event.account),
            (55, event.symbol or "[N/A]"),
            (54, event.side or (not is_status and event.request_id) or "7"),
            (38, event.qty),
            (44, None if event.price is None else units.price_text(event.price)),
            (151, 0),
            (14, 0),
            (6, 0),
            (60, time_value(event.time)),
            (58, explain(event)),
        ],
    )


def _cancel_rejected(event: Rejected, response_to: int) -> Reply:
    return Reply(
        b"9",
        [
            (37, event.order_id or "NONE"),
            (11, event.new_id or event.id),
            (41, event.id),
            (39, chr(ORDER_STATUSES[event.status]) if event.status else "8"),
            (60, time_value(event.time)),
            (434, response_to),
            (102, _CANCEL_REASONS.get(event.reason, 99)),
            (58, explain(event)),
        ],
    )
