"""Surveillance of a data folder. DIR/surveillance keeps how far it has read, and the alerts of each earlier day.

All of it can be rebuilt from the event log and is the same whoever writes it, so readers need no lock.
"""

import contextlib
import math
import os
import tempfile
import time
import zlib
from pathlib import Path
from typing import Any

import orjson

from engine.messages.codec import pack, unpack
from engine.messages.codes import SEAL
from engine.messages.eventlog import chunks
from engine.messages.units import day_text, time_text
from engine.messages.wire import Reader
from marketdata.reports.finding import segment_starts
from marketdata.surveillance.alerts import DayAlerts, alert
from marketdata.surveillance.watch import Watch

HEADER = b"tanex surveillance 1\n"


def _head(body: bytes) -> bytes:
    return HEADER + zlib.crc32(body).to_bytes(4, "little")


def _last_seal(records: bytes) -> tuple[int, int]:
    reader, found = Reader(records), (0, 0)
    while reader.advance_to(SEAL):
        found = reader.start, reader.end
    return found


class Monitor:
    def __init__(self, data: Path) -> None:
        self._data, self._folder = data, data / "surveillance"
        self._watch = Watch(self._file_day)
        self._position = self._saved_at = 0
        self._seal = b""  # The record before `_position`, by which the log is known again.
        with contextlib.suppress(FileNotFoundError):
            self._restore((self._folder / "checkpoint").read_bytes())

    @property
    def day(self) -> int:
        return self._watch.alerts.day

    def _restore(self, stored: bytes) -> None:
        body = stored[len(_head(b"")) :]
        if not stored.startswith(_head(body)):
            return
        position, seal, saved = unpack(body)
        start, starts = position - len(seal), segment_starts(self._data)
        if (starts and starts[0] > start) or [*chunks(self._data, start, position)] == [(start, seal)]:
            self._position, self._saved_at, self._seal = position, position, seal
            self._watch.restore(saved)

    def _write(self, name: str, content: bytes) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        handle, draft = tempfile.mkstemp(".new", dir=self._folder)
        try:
            with open(handle, "wb") as file:
                file.write(content)
                os.fsync(handle)  # A day's alerts must not be lost once the checkpoint has passed them.
            os.replace(draft, self._folder / name)
        finally:
            Path(draft).unlink(missing_ok=True)

    def _file_day(self, alerts: DayAlerts) -> None:
        name = f"{day_text(alerts.day)}.jsonl"
        if alerts.lines:
            self._write(name, b"".join(line + b"\n" for line in alerts.lines))
        else:
            (self._folder / name).unlink(missing_ok=True)

    def save(self) -> None:
        """If the disk is full, the next reader only has more to read."""
        if self._position != self._saved_at:
            body = pack([self._position, self._seal, self._watch.saved()])
            with contextlib.suppress(OSError):
                self._write("checkpoint", _head(body) + body)
                self._saved_at = self._position

    def read_on(self, until: float = math.inf, through_day: float = math.inf) -> bool:
        """False if the monotonic clock passed `until` before the end of the log."""
        waiting: list[bytes] = []
        for position, records in chunks(self._data, self._position):
            if self.day > through_day:
                break
            if time.monotonic() > until and self._position != self._saved_at:
                return False
            start, end = _last_seal(records)
            if end:
                self._watch.sieve.read(b"".join([*waiting, records[:end]]))
                self._position, self._seal, waiting = position + end, records[start:end], []
            waiting.append(records[end:])
        return True

    def alerts_of(self, day: int, skip: int = 0) -> list[dict[str, Any]]:
        lines = self._watch.alerts.lines if day == self.day else []
        if day < self.day:
            with contextlib.suppress(FileNotFoundError):
                lines = (self._folder / f"{day_text(day)}.jsonl").read_bytes().splitlines()
        return [orjson.loads(line) for line in lines[skip:]]

    def behind(self) -> dict[str, Any]:
        reached = self._watch.sieve.time
        text = f"the event log has been read only up to {time_text(reached)}: run `tanex alerts` for the rest"
        return alert(reached, "incomplete", "", "", text, [])
