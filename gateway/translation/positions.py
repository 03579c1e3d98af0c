"""An account's holdings and cash."""

from typing import Any

from engine.messages.units import amount_text, day_of, price_text
from gateway.fix.message import Fields
from gateway.translation.request import Reply, Request, date_value
from gateway.translation.table import MEMBERS, incoming

_FINAL, _THEORETICAL = 1, 2  # SettlPriceType.


@incoming(b"AN", roles=MEMBERS)
async def positions(request: Request) -> Reply | list[Reply]:
    """One report for each holding, and the cash in each. An account with no holding gets one for the cash alone."""

    def reply(msg_type: bytes, number: int, count: int, result: int, fields: Fields) -> Reply:
        ids: Fields = [(721, f"{request.text(710)}-{number}"), (710, request.get(710)), (727, count), (728, result)]
        return Reply(msg_type, [*ids, (1, request.get(1)), (581, request.get(581)), *fields])

    def report(number: int, holding: dict[str, Any] | None) -> Reply:
        fields: Fields = [(730, 0), (731, _THEORETICAL), (734, 0)]
        if holding:
            quote, available_qty = quotes[holding["symbol"]], holding["qty_available"]
            fields = [
                (55, quote.symbol),
                (730, price_text(quote.close or quote.last or quote.prev_close)),
                (731, _FINAL if quote.close else _THEORETICAL),
                (734, price_text(quote.prev_close)),
            ]
            fields = [*fields, (702, 2), (703, "TOT"), (704, holding["qty"]), (703, "DLV"), (704, available_qty)]
        cash, available = amount_text(account["cash"]), amount_text(account["cash_available"])
        amounts: Fields = [(753, 2), (707, "CASH"), (708, cash), (707, "CRES"), (708, available)]
        return reply(b"AP", number, len(holdings), 0, [(724, 0), (715, today), (15, "CNY"), *fields, *amounts])

    if request.get(724) != b"0" or request.get(263) not in (b"", b"0"):
        return reply(b"AO", 0, 0, 4, [(729, 2), (58, "Only a snapshot of positions is offered: 724=0")])
    client = request.client
    found = await client.query("positions", client.member, request.text(1))
    if not found:
        return reply(b"AO", 0, 0, 3, [(729, 2), (58, "There is no such account at this member")])
    quotes, today = await client.quotes(), date_value(day_of((await client.query("market"))["time"]))
    account = found[0]
    holdings = [holding for holding in account["holdings"] if request.text(55) in ("", holding["symbol"])] or [None]
    reports = [report(number, holding) for number, holding in enumerate(holdings, 1)]
    return [reply(b"AO", 0, len(holdings), 0, [(729, 0)]), *reports]
