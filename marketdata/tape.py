"""Send every trade to the broker, in order.

An MQTT client library spends tens of microseconds on a message, and the engine makes a trade every few. So the tape
has a connection of its own, to which packets that are already framed are written in bulk. It needs very little of
MQTT 3.1.1: CONNECT, PUBLISH at QoS 0, and after each run a PINGREQ, whose answer shows that the broker has read it.
"""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

from marketdata.broker import KEEPALIVE_SECONDS, Broker, client_id
from marketdata.checkpoint import Bookmark
from marketdata.packets import ACCEPTED, PING, PONG, connect_packet
from marketdata.skim import Skimmer
from marketdata.tail import Tail

MAX_RUNS = 16  # Each is made from a megabyte of the log at most. What doesn't fit is read from the log again.


class Link:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    async def ask(self, packets: bytes, answer: bytes) -> None:
        if self._writer.is_closing():
            raise ConnectionError("it closed the connection")
        self._writer.write(packets)
        async with asyncio.timeout(2 * KEEPALIVE_SECONDS):
            if await self._reader.readexactly(len(answer)) != answer:
                raise ConnectionError("it refused the connection for trades")


@contextlib.asynccontextmanager
async def connect(broker: Broker) -> AsyncIterator[Link]:
    async with asyncio.timeout(KEEPALIVE_SECONDS):
        reader, writer = await asyncio.open_connection(broker.host, broker.port, ssl=broker.tls_context())
    try:
        link = Link(reader, writer)
        await link.ask(connect_packet(client_id(), broker.user, broker.password, KEEPALIVE_SECONDS), ACCEPTED)
        yield link
    finally:
        writer.transport.abort()


class Run(NamedTuple):
    start: int
    end: int
    packets: bytes


class Tape:
    def __init__(self, data: Path, bookmark: Bookmark) -> None:
        self.bookmark = bookmark
        self._tail = Tail(data)
        self._runs: deque[Run] = deque(maxlen=MAX_RUNS)
        self._waiting = asyncio.Event()

    @property
    def is_sent(self) -> bool:
        return not self._runs

    def add(self, start: int, end: int, packets: bytes) -> None:
        self._runs.append(Run(start, end, packets))
        self._waiting.set()

    def add_unread(self, end: int) -> None:
        """The log up to `end` has trades that were never sent."""
        self.add(end, end, b"")

    async def send(self, link: Link) -> None:
        """Until the connection fails. A run that the broker had not confirmed by then is sent again."""
        while True:
            self._waiting.clear()
            while self._runs:
                run = self._next_run()
                if run.packets:
                    await link.ask(run.packets + PING, PONG)
                elif run is not self._runs[0]:  # Catching up must leave room for the quotes.
                    await asyncio.sleep(0)
                self.bookmark.move(run.end)
                if self._runs[0] is run:
                    self._runs.popleft()
            try:
                async with asyncio.timeout(KEEPALIVE_SECONDS):
                    await self._waiting.wait()
            except TimeoutError:
                await link.ask(PING, PONG)

    def _next_run(self) -> Run:
        if self.bookmark.position < self._runs[0].start:
            start, records = self._tail.read(self.bookmark.position, self._runs[0].start)
            if records:
                return Run(start, start + len(records), Skimmer().skim(records))
        return self._runs[0]
