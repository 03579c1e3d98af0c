"""The daily statement of each member: its accounts, and the commission that they earned it (Shenzhen 4.1.2, 9.1)."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from engine.messages.vocabulary.registry import CommissionPaid
from marketdata.reports.day import Day
from marketdata.reports.document import Document, Row, Table, money
from marketdata.reports.kinds.accounts import CASH_COLUMNS, UNIT_COLUMNS, cash_figures, unit_rows
from marketdata.reports.statement import Statement, statements


def _cash(accounts: list[Statement]) -> list[Row]:
    rows: list[Row] = [
        [each.balances.account, each.balances.name, *map(money, cash_figures(each))] for each in accounts
    ]
    totals = [money(sum(column)) for column in zip(*map(cash_figures, accounts), strict=True)]
    return [*rows, ["Total", "", *totals]] if rows else []


def documents(day: Day) -> Iterator[Document]:
    by_member: dict[str, list[Statement]] = defaultdict(list)
    for statement in statements(day).values():
        by_member[statement.balances.member].append(statement)
    paid: Counter[str] = Counter()
    for payment in day.events(CommissionPaid):
        paid[payment.member] += payment.amount
    for member in sorted({*by_member, *day.commissions} - {""}):
        accounts = by_member[member]
        earned = -sum(each.cash["Commission"] for each in accounts)
        opening, closing = day.commissions.get(member, (0, 0))
        commission = [opening, earned, -paid[member], closing if day.ended else opening + earned - paid[member]]
        holdings = [[each.balances.account, *row] for each in accounts for row in unit_rows(each)]
        tables = [
            Table("Cash (yuan)", ("Account", "Name", *CASH_COLUMNS), _cash(accounts)),
            Table("Holdings", ("Account", *UNIT_COLUMNS), holdings),
            Table("Commission (yuan)", ("Opening", "Earned", "Paid", "Closing"), [[*map(money, commission)]]),
        ]
        yield Document("Member statement", tables, name=member, facts=[("Member", member)], members=[member])
