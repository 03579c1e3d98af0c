"""What all connections share."""

import asyncio
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from engine.messages.eventlog import EventLog
from engine.messages.schema import Event
from engine.messages.units import to_bytes
from engine.messages.vocabulary.sessions import SessionChanged
from gateway.brokers.message_log import MessageLog
from gateway.brokers.passwords import Passwords
from gateway.brokers.router import Router
from gateway.feed import Feed
from gateway.fix.scanner import Scanner
from gateway.link import Link

if TYPE_CHECKING:
    from gateway.brokers.connection import Connection

MAX_STRANGERS = 2048  # Connections that have not logged on.
MAX_STRANGERS_PER_HOST = 512


class Floor:
    def __init__(self, link: Link, feed: Feed, data: Path, comp_id: str) -> None:
        self.link, self.feed, self.data, self.comp_id = link, feed, data, to_bytes(comp_id)
        self.scanner = Scanner()
        self.events = EventLog(data)
        self.messages = MessageLog(data)
        self.passwords = Passwords()
        self.router = Router(self.events, self._session_changed)
        self.connections: dict[Connection, None] = {}
        self.by_comp_id: dict[str, Connection] = {}
        self.emptied = asyncio.Event()
        self._strangers: dict[Connection, str] = {}
        self._strangers_by_host: Counter[str] = Counter()

    def has_room(self, host: str) -> bool:
        return len(self._strangers) < MAX_STRANGERS and self._strangers_by_host[host] < MAX_STRANGERS_PER_HOST

    def arrive(self, connection: "Connection", host: str) -> None:
        self._strangers[connection] = host
        self._strangers_by_host[host] += 1

    def enter(self, connection: "Connection") -> None:
        """Past any TLS handshake."""
        self.connections[connection] = None
        self.emptied.clear()

    def recognise(self, connection: "Connection") -> None:
        if (host := self._strangers.pop(connection, None)) is not None:
            self._strangers_by_host[host] -= 1
            if not self._strangers_by_host[host]:
                del self._strangers_by_host[host]

    def leave(self, connection: "Connection") -> None:
        self.recognise(connection)
        self.connections.pop(connection, None)
        if not self.connections:
            self.emptied.set()

    def _session_changed(self, event: Event) -> None:
        if isinstance(event, SessionChanged) and (connection := self.by_comp_id.get(event.comp_id)):
            connection.line.max_rate = event.max_rate
            if event.log_out:
                connection.log_out(event.log_out)
