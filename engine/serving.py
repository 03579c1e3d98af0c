# compiled
"""Frames from the gateway in, frames for the gateway out. Whoever calls it decides when they are safe to send."""

import os
import select
import socket
from time import time_ns
from typing import Any

from engine.exchange import Exchange
from engine.messages.codec import pack, unpack, write_command
from engine.messages.frames import (
    ANSWER,
    COMMANDS,
    EVENTS,
    EVENTS_HEAD,
    EVENTS_HEAD_BYTES,
    HEAD,
    HEAD_BYTES,
    REPLIES,
    frame,
)
from engine.messages.vocabulary.sessions import Restarted
from engine.messages.wire import Writer
from engine.simulation import opening_commands
from engine.storage.history import History
from engine.storage.store import Store

READ_BYTES = 1 << 18


def take_frames(received: bytearray, commands: list[bytearray], queries: list[bytearray]) -> int:
    """Moves the whole frames out of `received`. Returns how long it must grow to hold another."""
    at: int = 0
    end: int = 0
    size: int
    kind: int
    while at + HEAD_BYTES <= len(received):
        size, kind = HEAD.unpack_from(received, at)
        if (end := at + HEAD_BYTES + size) > len(received):
            break
        (commands if kind == COMMANDS else queries).append(received[at + HEAD_BYTES : end])
        at = end
    del received[:at]
    return end - at


class Engine:
    _store: Store
    _history: History
    _exchange: Exchange
    _wall_clock: bool
    _quoted: dict[bytes, int]  # The `seq` of each quote that the gateway has.

    def __init__(self, store: Store, wall_clock: bool) -> None:
        self._store, self._wall_clock = store, wall_clock
        self._history, self._exchange = store.history, store.history.exchange
        self._quoted = {}

    def open(self) -> list[tuple[bytes, bytes, bytes]]:
        """The batches that a new gateway starts with. The second runs the timers that fell due meanwhile."""
        out = Writer()
        for command in (*opening_commands(), Restarted()):
            write_command(out, command)
        return [self.apply(out.take(), 0, move_clock=False), self.apply(b"", 0)]

    def apply(self, commands: bytes, frame_count: int, move_clock: bool = True) -> tuple[bytes, bytes, bytes]:
        """The next batch: its journal record, its events, and the frames that reveal them."""
        exchange, position = self._exchange, self._exchange.market.outbox.position
        nanoseconds: int = time_ns()
        wall = nanoseconds // 1_000_000
        record, events = self._history.extend(commands, wall if self._wall_clock and move_clock else 0, wall)
        size = EVENTS_HEAD_BYTES - HEAD_BYTES + len(events)
        reply = EVENTS_HEAD.pack(size, EVENTS, position, exchange.next_due(), frame_count) + events
        return record, events, reply + frame(REPLIES, pack(exchange.replies)) if exchange.replies else reply

    def answer(self, queries: list[bytearray]) -> bytes:
        return b"".join(frame(ANSWER, pack(self._answer(bytes(query)))) for query in queries)

    def _answer(self, query: bytes) -> Any:
        store, (name, arguments) = self._store, unpack(query)
        if name == "changed_quotes":
            return self._changed_quotes()
        if name == "storage":
            return {"batch": self._history.batch, "journal_bytes": store.journal.size, "saving": store.is_saving()}
        return self._exchange.query(name, arguments)

    def _changed_quotes(self) -> dict[str, Any]:
        market = self._exchange.market
        changed = [each for each in market.instruments.values() if self._quoted.get(each.key) != each.seq]
        self._quoted.update((each.key, each.seq) for each in changed)
        quotes = [vars(each.quote(market.now)) for each in changed]
        return {"position": self._history.position, "time": market.now, "quotes": quotes}


def run(gateway: socket.socket, store: Store, engine: Engine, busy_poll: bool) -> None:
    """On one machine, where a batch is safe once the local journal has it. Until the gateway closes its end."""
    buffer, received, needed = memoryview(bytearray(READ_BYTES)), bytearray(), 0
    exchange, poller = store.history.exchange, select.poll()
    poller.register(gateway, select.POLLIN)
    while True:
        while busy_poll and not poller.poll(0):
            os.sched_yield()
        if not (size := gateway.recv_into(buffer)):
            return
        received += buffer[:size]
        if len(received) < needed:
            continue
        commands: list[bytearray] = []
        queries: list[bytearray] = []
        needed = take_frames(received, commands, queries)
        if commands:
            record, events, reply = engine.apply(b"".join(commands), len(commands))
            store.commit(record, events)
            if exchange.reaches_back:
                store.events.flush()
            gateway.sendall(reply)
        store.maintain()
        if queries:
            store.events.flush()
            gateway.sendall(engine.answer(queries))
