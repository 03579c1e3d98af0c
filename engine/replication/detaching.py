"""Move an exchange off its cluster, into one folder."""

from dataclasses import replace
from pathlib import Path

from engine.replication import checkpoint, entries, folder
from engine.replication.cluster import Cluster
from engine.replication.entries import Superseded
from engine.replication.follower import Follower
from engine.replication.location import Location
from engine.storage import files
from engine.storage.store import Options, Store

GIVE_UP_SECONDS = 20


async def detach(data: Path, location: Location) -> int:
    """Closes the journal as a standby would claim it, so that nobody can lead after. Returns the latest batch."""
    files.prepare(data)
    files.lock(data)
    cluster = Cluster(location)
    follower = Follower(cluster, data, Options(fsync=False))

    async def record_closing() -> None:
        if (latest := await checkpoint.fetch(cluster)) and not latest.closed:
            await checkpoint.publish(cluster, replace(latest, closed=True))

    try:
        await cluster.persist(lambda: follower.join(leaving=True), GIVE_UP_SECONDS)
        while not follower.cursor.closed:
            await cluster.persist(lambda: follower.follow(entries.CLOSE), GIVE_UP_SECONDS)
            if follower.pulses:
                raise Superseded
        await cluster.persist(record_closing, GIVE_UP_SECONDS)
    except Superseded:
        raise files.StorageError(f"{location} has a leader: stop every `tanex serve` on it first") from None
    finally:
        await cluster.close()
    return _release(follower.store)


def abandon(data: Path) -> int:
    files.require_data(data)
    files.lock(data)
    folder.finish_installing(data)
    return _release(Store(data, Options()))


def _release(store: Store) -> int:
    store.close()
    for path in (store.data / "journal").iterdir():
        files.sync(path)
    files.sync(store.data / "journal")
    folder.detach(store.data)
    return store.history.batch
