"""Every trade of the day with both its accounts, for the operator."""

from collections.abc import Iterator

from marketdata.reports.day import Day
from marketdata.reports.document import Document, Row, Table, moment, money, price

COLUMNS = (
    *("Time", "Trade", "Symbol", "Method", "Price", "Quantity", "Amount", "Buyer", "Seller", "Buy order", "Sell order"),
    *("Buy fee", "Sell fee", "Buy commission", "Sell commission", "Void"),
)


def _rows(day: Day) -> Iterator[Row]:
    for each in day.trades:
        yield [
            *(moment(each.time), each.trade_id, each.symbol, each.method, price(each.price), each.qty),
            *(money(each.amount), each.buyer, each.seller, each.buy_id, each.sell_id),
            *map(money, (each.buy_fee, each.sell_fee, each.buy_commission, each.sell_commission)),
            "yes" if each.trade_id in day.voided else "no",
        ]


def documents(day: Day) -> Iterator[Document]:
    yield Document("Trades", [Table("Trades", COLUMNS, lambda: _rows(day))], listing=True)
