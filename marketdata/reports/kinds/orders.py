"""Every order, replace, cancel and refusal, with the address that it came from (Beijing 3.2.1)."""

from collections.abc import Iterator

from engine.messages.codec import read_event
from engine.messages.codes import ACCEPTED, CANCELLED, DELIVERY, NAMED, REPLACED
from engine.messages.fields import SIDE
from engine.messages.schema import Event
from engine.messages.vocabulary.orders import Cancelled, OrderEvent, Rejected
from engine.messages.vocabulary.sessions import LoggedOn
from engine.messages.wire import Reader
from marketdata.reports.day import Day
from marketdata.reports.document import Document, Row, Table, moment, price

COLUMNS = (
    *("Time", "Event", "Account", "Symbol", "Method", "Side", "Id", "New id", "Price", "Quantity", "Reason"),
    *("Session", "Address"),
)
_NO_SOURCE = ("", "")


def _sourced(day: Day) -> Iterator[tuple[Event, tuple[str, str]]]:
    """An event's deliveries follow it, and the last that is not a copy goes to the session that asked."""
    sessions = {number: (comp_id, address) for number, comp_id, _, address in day.sessions}
    event, logon, source, event_at = None, None, _NO_SOURCE, -1
    for position, records in day.records():
        reader = Reader(records)
        while reader.advance():
            if reader.kind == DELIVERY:
                _, session, _, _, back, _, flags = (reader.number() for _ in range(7))
                if logon:  # The first delivery after a logon is its answer.
                    sessions[session], logon = (logon.comp_id, logon.address), None
                elif not flags and position + reader.start - back == event_at:
                    source = sessions.get(session, _NO_SOURCE)
                continue
            if event:
                yield event, source
            event, source, event_at = None, _NO_SOURCE, position + reader.start
            if reader.kind in (NAMED, ACCEPTED, CANCELLED, REPLACED):
                event = read_event(reader)
                logon = event if isinstance(event, LoggedOn) else logon
    if event:
        yield event, source


def _rows(day: Day) -> Iterator[Row]:
    for event, source in _sourced(day):
        if isinstance(event, Rejected):
            method = event.command
        elif isinstance(event, OrderEvent) and event.CODE != NAMED:
            method = event.method
        else:
            continue
        unasked = isinstance(event, Cancelled) and not event.new_id
        yield [
            *(
                moment(event.time),
                event.NAME,
                event.account,
                event.symbol,
                method,
                event.side and SIDE.show(event.side),
            ),
            *(
                event.id,
                event.new_id,
                price(event.price),
                event.qty,
                event.reason,
                *(_NO_SOURCE if unasked else source),
            ),
        ]


def documents(day: Day) -> Iterator[Document]:
    yield Document("Orders", [Table("Orders", COLUMNS, lambda: _rows(day))], listing=True)
