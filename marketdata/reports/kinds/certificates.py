"""A certificate for every transfer by agreement that has settled (Beijing 4.3.4 to 4.3.6)."""

from collections.abc import Iterator

from marketdata.reports.day import Day
from marketdata.reports.document import Document
from marketdata.reports.kinds.contracts import paper

METHODS = ("negotiated", "agreement")


def documents(day: Day) -> Iterator[Document]:
    for trade in day.trades:
        if trade.method in METHODS:
            yield paper(day, trade, "Transfer certificate", ["The exchange (seal)", "Date of issue"])
