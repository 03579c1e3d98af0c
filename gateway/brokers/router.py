# compiled
"""Each batch of events to the connections it is delivered to, with one write for each."""

from collections.abc import Callable
from time import monotonic

from engine.messages.codec import pack, read_event
from engine.messages.codes import DELIVERY, NAMED
from engine.messages.eventlog import Archived, EventLog
from engine.messages.schema import Event
from engine.messages.vocabulary.sessions import Sent, SessionChanged
from engine.messages.wire import Reader
from gateway.brokers.line import Line
from gateway.brokers.reports import Delivery, write_event, write_gap_fill, write_report
from gateway.fix.raw import holds


class Router:
    log: EventLog
    session_changed: Callable[[Event], None]
    change_prefix: bytes
    lines: list[Line | None]  # By session number.
    written: list[Line]
    records: Reader
    event: Reader
    delivery: Delivery

    def __init__(self, log: EventLog, session_changed: Callable[[Event], None]) -> None:
        self.log = log
        self.session_changed = session_changed
        self.change_prefix = pack([SessionChanged.NAME, None])[:-1]
        self.lines = []
        self.written = []
        self.records = Reader()
        self.event = Reader()
        self.delivery = Delivery()

    def attach(self, line: Line) -> None:
        self.lines += [None] * (line.session + 1 - len(self.lines))
        self.lines[line.session] = line

    def detach(self, line: Line) -> None:
        if line.session < len(self.lines) and self.lines[line.session] is line:
            self.lines[line.session] = None

    def route(self, data: bytes, position: int) -> None:
        records, delivery = self.records, self.delivery
        records.load(data)
        while records.advance():
            if records.kind == DELIVERY:
                delivery.read(records, position + records.start)
                line: Line | None = self.lines[delivery.session] if delivery.session < len(self.lines) else None
                if line is not None:
                    self._deliver(line, data, delivery.event - position)
            elif records.kind == NAMED:
                records.number()
                if holds(data, records.span(), self.change_prefix):
                    records.seek(records.start)
                    self.session_changed(read_event(records))
        if self.written:
            now: float = monotonic()
            while self.written:
                written: Line = self.written.pop()
                written.flush(now)

    def _deliver(self, line: Line, data: bytes, at: int) -> None:
        delivery, record, out = self.delivery, self.event, line.out
        was_empty: bool = not out.size
        record.load(data if at >= 0 else self._earlier(delivery.event))
        is_known: bool = record.seek(max(at, 0))
        event = read_event(record) if is_known and record.kind == NAMED else None
        is_edge: bool = event is not None and isinstance(event, Sent) and line.connection.awaits(event)
        if not (line.is_open or is_edge):
            return
        if event is not None:
            write_event(out, delivery, event, 0)
        elif is_known:
            write_report(out, delivery, record, 0)
        else:
            write_gap_fill(out, delivery.seq, delivery.seq + 1, delivery.sent)
        line.last_delivery = delivery.position
        line.last_seq = delivery.seq
        line.messages_out += 1
        if is_edge:
            line.flush(monotonic())
            line.connection.passed()
        elif was_empty:
            self.written.append(line)

    def _earlier(self, position: int) -> bytes:
        try:
            return self.log.record(position)
        except Archived:
            return b""
