"""The leader's end of the stream: pipelined appends, each fenced by the expected last sequence."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable

from nats.aio.msg import Msg

from engine.replication import entries
from engine.replication.cluster import TROUBLE, Cluster, Unavailable, stored_at
from engine.replication.entries import Cursor, Superseded

WINDOW = 16  # Entries on their way at once.
WATCH_SECONDS = 0.5
PATIENCE = 2  # Watches without an acknowledgement. They are counted, so that a pause of our own is only one.


class Appender:
    """An acknowledgement is believed only for the entry right after the cursor. On any other news, or on none, the
    stream itself is read to see what was stored, and the rest is sent again."""

    def __init__(self, cluster: Cluster, cursor: Cursor, on_stored: Callable[[], None]) -> None:
        """`on_stored` is called once for each record, in order."""
        self._cluster, self._cursor, self._on_stored = cluster, cursor, on_stored
        self._term, self._piece_bytes = cursor.term, cluster.piece_bytes
        self._waiting: deque[bytes] = deque()  # Entries not known to be stored. The first `_sent` are on their way.
        self._sent = 0
        self._wake = asyncio.Event()
        self._doubt: BaseException | None = None
        self._inbox = ""

    def append(self, record: bytes) -> None:
        index = self._cursor.index + len(self._waiting) + 1
        self._waiting += entries.split(record, self._term, index, self._piece_bytes)
        self._wake.set()

    async def run(self) -> None:
        """Raises Superseded once another engine has claimed the stream."""
        while True:
            try:
                await self._send()
            except TROUBLE as error:
                await self._cluster.recover(error)
            await self._cluster.persist(self._reconcile)

    async def _send(self) -> None:
        client, waiting, cursor = self._cluster.client, self._waiting, self._cursor
        subject, self._inbox = f"{self._cluster.journal.prefix}.{entries.SUBJECT}", client.new_inbox()
        self._sent, self._doubt = 0, None
        subscription = await client.subscribe(f"{self._inbox}.*", cb=self._take_acknowledgement)
        watch = asyncio.create_task(self._watch())
        try:
            while not self._doubt:
                if self._sent < min(len(waiting), WINDOW):
                    entry, last = waiting[self._sent], cursor.seq + self._sent
                    self._sent += 1
                    await client.publish(subject, entry, f"{self._inbox}.{last + 1}", {entries.EXPECTED: str(last)})
                else:
                    self._wake.clear()
                    await self._wake.wait()
            raise self._doubt
        finally:
            self._inbox = ""
            watch.cancel()
            with contextlib.suppress(*TROUBLE):
                await subscription.unsubscribe()

    async def _take_acknowledgement(self, message: Msg) -> None:
        inbox, _, meant = message.subject.rpartition(".")
        if inbox != self._inbox or self._doubt:
            return
        try:
            if not stored_at(message) == int(meant) == self._cursor.seq + 1:
                raise Unavailable("an acknowledgement is missing")
            self._sent -= 1
            self._cluster.note_success()
            self._step(self._waiting[0])
        except Exception as error:  # Such as a full disk, which the client would only log.
            self._stop_sending(error)
        if self._sent < len(self._waiting):
            self._wake.set()

    def _step(self, entry: bytes) -> None:
        kind = self._cursor.step(entry)
        if self._cursor.term != self._term:
            raise Superseded("another engine has taken over")
        if kind in (entries.PIECE, entries.LAST_PIECE):
            self._waiting.popleft()
        if kind == entries.LAST_PIECE:
            self._on_stored()

    def _stop_sending(self, doubt: BaseException) -> None:
        self._doubt = self._doubt or doubt
        self._wake.set()

    async def _watch(self) -> None:
        """An idle leader looks at the stream too, to learn of a rival or of a lost quorum before an order does."""
        cursor, inbox, stalls = self._cursor, self._inbox, 0
        try:
            while inbox == self._inbox:
                seq, was_waiting = cursor.seq, self._sent
                await asyncio.sleep(WATCH_SECONDS)
                stalls = stalls + 1 if was_waiting and cursor.seq == seq else 0
                if stalls >= PATIENCE or not self._cluster.client.is_connected:
                    raise TimeoutError
                if cursor.seq == seq and not self._sent:
                    if not seq <= (await self._cluster.journal.state()).last_seq <= cursor.seq + self._sent:
                        raise Unavailable("the stream does not end where this engine left it")
                    self._cluster.note_success()
        except TROUBLE as error:
            if inbox == self._inbox:
                self._stop_sending(error)

    async def _reconcile(self) -> None:
        stream, cursor = self._cluster.journal, self._cursor
        last = await entries.end(stream, cursor)
        if last < cursor.seq:
            raise Unavailable(f"the stream ends at entry {last}, though it acknowledged entry {cursor.seq}")
        while cursor.seq < last:
            if not (found := await entries.after(stream, cursor)):
                raise Unavailable("the NATS server is behind the others")
            for entry in found:
                self._step(entry)
