"""A voided trade, as each of its sides hears of it."""

from engine.messages.units import PRICE_PER_FEN, amount_text, price_text
from engine.messages.vocabulary.supervision import FillVoided
from gateway.fix.codes import METHOD
from gateway.fix.message import time_value
from gateway.translation.refusals import ORDER_STATUSES
from gateway.translation.request import Reply
from gateway.translation.table import outgoing

_TRADE_CANCEL = "H"
_TIMES_IN_FORCE = " 034"


@outgoing(FillVoided)
def fill_voided(event: FillVoided, exec_id: int) -> Reply:
    filled = event.filled_qty
    mean = (event.filled_amount * PRICE_PER_FEN + filled // 2) // filled if filled else 0
    return Reply(
        b"8",
        [
            (37, event.order_id),
            (11, event.id),
            (17, exec_id),
            (19, event.fill_position),
            (150, _TRADE_CANCEL),
            (1, event.account),
            (55, event.symbol),
            (METHOD, None if event.method == "continuous" else event.method),
            (54, event.side),
            (59, _TIMES_IN_FORCE[event.tif]),
            (39, chr(ORDER_STATUSES[event.status])),
            (40, 2),
            (44, price_text(event.price)),
            (38, event.order_qty),
            (14, filled),
            (151, event.open_qty),
            (6, price_text(mean)),
            (32, event.qty),
            (31, price_text(event.trade_price)),
            (527, event.trade_id),
            (12, amount_text(event.fee)),
            (13, 3),
            (60, time_value(event.time)),
            (58, event.reason),
        ],
    )
