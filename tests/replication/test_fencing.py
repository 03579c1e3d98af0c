"""The appender against a real stream, with rivals and a network that loses things."""

import asyncio
import contextlib
from dataclasses import replace

import pytest

from engine.replication import entries
from engine.replication.appender import Appender
from engine.replication.cluster import Cluster
from engine.replication.entries import CLAIM, HEAD, LAST_PIECE, Cursor, Superseded
from engine.replication.location import Location
from tests.marketdata.brokers import until


class Writer:
    """An engine's end of the stream, without the engine."""

    def __init__(self, location):
        self.cluster, self.cursor, self.stored = Cluster(location), Cursor(), 0

    async def read(self):
        """The records that count, from the cursor to the end."""
        stream, records, pieces = self.cluster.journal, [], b""
        last = await self.cluster.persist(lambda: entries.end(stream, self.cursor))
        while self.cursor.seq < last:
            for entry in await self.cluster.persist(lambda: entries.after(stream, self.cursor)):
                if kind := self.cursor.step(entry):
                    pieces = b"" if kind == CLAIM else pieces + entry[HEAD.size :]
                if kind == LAST_PIECE:
                    records.append(pieces)
                    pieces = b""
        return records

    async def put(self, entry, after):
        return await self.cluster.journal.append(entries.SUBJECT, entry, {entries.EXPECTED: str(after)})

    async def claim(self, term):
        await self.cluster.persist(self.cluster.journal.create)
        await self.read()
        await self.cluster.persist(lambda: self.put(HEAD.pack(CLAIM, term, 0), self.cursor.seq))
        await self.read()
        self.appender = Appender(self.cluster, self.cursor, self._count)
        return self

    def _count(self):
        self.stored += 1

    def send(self, *records):
        for record in records:
            self.appender.append(record)
        self.running = asyncio.create_task(self.appender.run())


@pytest.fixture
async def writer(url):
    made = []

    def make(**changes):
        made.append(Writer(replace(Location.parse(url), **changes)))
        return made[-1]

    yield make
    for each in made:
        if hasattr(each, "running"):
            each.running.cancel()
        await each.cluster.close()


async def test_an_append_that_slips_in_behind_a_rivals_claim_is_void_and_never_acknowledged(writer):
    old = await writer().claim(1)
    new = await writer().claim(2)
    old.send(b"refused", b"expects the claim's sequence")
    with pytest.raises(Superseded):
        await old.running
    assert old.stored == 0
    assert (await new.cluster.journal.state()).last_seq == 3  # NATS did store it.

    new.send(b"a", b"b", b"c")  # Now `a` is refused in turn, and `b` is stored without it.
    await until(lambda: new.stored == 3)
    assert await writer().read() == [b"a", b"b", b"c"]


async def test_an_idle_leader_learns_of_a_rival(writer):
    old = await writer().claim(1)
    old.send()
    await writer().claim(2)
    with pytest.raises(Superseded):
        await old.running


async def test_a_record_above_the_payload_limit_is_stored_whole_or_not_at_all(writer):
    old, large = await writer().claim(1), bytes(range(256)) * 24_000
    assert len(large) > 5 * old.cluster.client.max_payload
    await old.put(entries.split(large, 1, 1, 1000)[0], after=1)
    new = await writer().claim(2)
    new.send(large, b"next")
    await until(lambda: new.stored == 2)
    assert await writer().read() == [large, b"next"]


@contextlib.asynccontextmanager
async def lossy(port):
    """A way to a server on which, while `deaf` is set, requests arrive and answers don't."""
    deaf = asyncio.Event()

    async def copy(source, sink, is_answers):
        with contextlib.suppress(OSError), contextlib.closing(sink):
            while data := await source.read(1 << 16):
                if not (is_answers and deaf.is_set()):
                    sink.write(data)

    async def join(reader, writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, far_writer, False), copy(far_reader, writer, True))

    with contextlib.closing(await asyncio.start_server(join, "127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}", deaf


async def test_an_append_whose_acknowledgement_is_lost_is_stored_once(writer, cluster):
    async with lossy(cluster.ports[0]) as (address, deaf):
        leader = await writer(servers=(address,)).claim(1)
        deaf.set()
        leader.send(b"a", b"b")
        await until(lambda: leader.cluster.trouble)
        assert leader.stored == 0
        assert await writer().read() == [b"a", b"b"]
        deaf.clear()
        leader.appender.append(b"c")
        await until(lambda: leader.stored == 3)
        assert await writer().read() == [b"a", b"b", b"c"]
        await until(lambda: not leader.cluster.trouble)
