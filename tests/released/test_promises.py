import tarfile

import pytest

from engine.storage.store import Options, Store
from engine.storage.verify import verify
from tests.released.record import HERE, names
from tests.support.broker import Broker
from tests.support.exchange import Exchange


@pytest.fixture(params=sorted(HERE.glob("*.tar.xz")), ids=lambda path: path.name)
def stored(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))
    return tmp_path


def test_every_released_name_is_still_there():
    assert {*(HERE / "names.txt").read_text().splitlines()} - names() == set()


def test_stored_data_replays_from_its_start_and_from_its_snapshot(stored):
    folders = sorted(stored.glob("*/data"))
    assert len(folders) > 50
    for data in folders:
        found, store = verify(data), Store(data, Options(fsync=False))
        store.history.exchange.audit()
        store.close()
        assert (found.first_batch, found.last_batch, found.snapshots) == (1, store.history.batch, 1)


def test_a_broker_carries_on_with_a_stored_session(stored):
    with Exchange(stored / "fix") as exchange:
        broker = Broker(exchange.fix, "M1")
        broker.next_out = 3
        assert broker.log_on().logon[34] == "4"
        broker.send("2", (7, 2), (16, 3))
        broker.expect("8", {11: "kept", 150: "0", 43: "Y"})
        broker.expect("8", {11: "kept", 150: "F", 32: "4", 151: "6", 43: "Y"})
