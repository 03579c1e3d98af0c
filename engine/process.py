"""The engine's process: take what the gateway has sent, apply it as one batch, journal it, and only then answer."""

import contextlib
import gc
import os
import select
import signal
import socket
import sys
from pathlib import Path
from time import time_ns
from typing import Any

import orjson

from engine.messages import logs
from engine.messages.codec import pack, unpack, write_command
from engine.messages.frames import ANSWER, COMMANDS, EVENTS, EVENTS_HEAD, FAILED, HEAD, READY, REPLIES, frame
from engine.messages.vocabulary.sessions import Restarted
from engine.messages.wire import Writer
from engine.simulation import opening_commands
from engine.storage.archive import Retention
from engine.storage.files import StorageError
from engine.storage.store import Options, Store
from engine.trading.hooks import Broken

READ_BYTES = 1 << 18


class Engine:
    def __init__(self, gateway: socket.socket, store: Store, wall_clock: bool) -> None:
        self._gateway, self._store, self._wall_clock = gateway, store, wall_clock
        self._history, self._exchange = store.history, store.history.exchange
        self._quoted: dict[bytes, int] = {}

    def start(self) -> None:
        out = Writer()
        for command in (*opening_commands(), Restarted()):
            write_command(out, command)
        self._gateway.sendall(self._commit(out.take(), 0, move_clock=False))
        self._gateway.sendall(self._commit(b"", 0) + frame(READY))  # Timers that fell due meanwhile.
        self._store.maintain()

    def run(self, busy_poll: bool) -> None:
        """Until the gateway closes its end."""
        buffer, rest, needed = memoryview(bytearray(READ_BYTES)), bytearray(), 0
        poller = select.poll()
        poller.register(self._gateway, select.POLLIN)
        while True:
            while busy_poll and not poller.poll(0):
                os.sched_yield()
            if not (size := self._gateway.recv_into(buffer)):
                return
            rest += buffer[:size]
            if len(rest) >= needed:
                needed = self._serve(rest)

    def _serve(self, received: bytearray) -> int:
        """Takes the whole frames out of `received`. Returns how long it must grow to hold another."""
        batch: list[bytearray] = []
        queries: list[bytearray] = []
        at = end = 0
        while at + HEAD.size <= len(received):
            size, kind = HEAD.unpack_from(received, at)
            if (end := at + HEAD.size + size) > len(received):
                break
            (batch if kind == COMMANDS else queries).append(received[at + HEAD.size : end])
            at = end
        del received[:at]
        if batch:
            self._gateway.sendall(self._commit(b"".join(batch), len(batch)))
        self._store.maintain()
        if queries:
            self._store.events.flush()
            self._gateway.sendall(b"".join(frame(ANSWER, pack(self._answer(*unpack(bytes(q))))) for q in queries))
        return end - at

    def _commit(self, commands: bytes, frame_count: int, move_clock: bool = True) -> bytes:
        exchange, log = self._exchange, self._store.events
        wall, position = time_ns() // 1_000_000, log.position
        record, events = self._history.extend(commands, wall if self._wall_clock and move_clock else 0, wall)
        self._store.commit(record, events)
        size = EVENTS_HEAD.size - HEAD.size + len(events)
        reply = EVENTS_HEAD.pack(size, EVENTS, position, exchange.next_due(), frame_count) + events
        if exchange.reaches_back:
            log.flush()
        return reply + frame(REPLIES, pack(exchange.replies)) if exchange.replies else reply

    def _answer(self, name: str, arguments: list[Any]) -> Any:
        store = self._store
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


def _serve(gateway: socket.socket, settings: dict[str, Any]) -> None:
    retention = Retention(settings["resend_days"], settings["keep_days"])
    options = Options(settings["durability"] == "fsync", settings["snapshot_mb"] << 20, retention)
    store = Store(Path(settings["data"]), options)
    engine = Engine(gateway, store, settings["clock"] == "wall")
    engine.start()
    with contextlib.suppress(ConnectionError):
        engine.run(settings["busy_poll"])
    store.close()


def main() -> None:
    """Started by `tanex serve`, with its socket's descriptor as the argument and its settings on standard input."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # The gateway stops it, once the brokers are logged out.
    logs.configure()
    gc.freeze()
    gc.disable()  # Orders are freed by their reference counts, and a collection would walk every one of them.
    gateway, settings = socket.socket(fileno=int(sys.argv[1])), orjson.loads(sys.stdin.buffer.read())
    gateway.setblocking(True)
    try:
        _serve(gateway, settings)
    except (StorageError, Broken, OSError) as error:
        failed_write = f"writing to {settings['data']} failed, so nothing more is acknowledged: {error}"
        with contextlib.suppress(OSError):
            gateway.sendall(frame(FAILED, (failed_write if isinstance(error, OSError) else str(error)).encode()))
        os._exit(1)
    os._exit(0)  # Freeing millions of orders one by one would only delay the stop.


if __name__ == "__main__":
    main()
