"""Importing a file: many commands that take effect together, or not at all."""

from typing import Any

from engine.messages.fields import Count, Name
from engine.messages.schema import Command, Event

MAX_FAULTS = 50  # Named one by one. The rest are counted.


class ImportRows(Command, name="import_rows", internal=True):
    """Before it is journalled, `engine.storage.rehearsal` tries it on a copy of the state and fills in the outcome."""

    kind: str
    commands: bytes  # Records, each with the number of its row in place of a sequence number.
    rows: int
    digest: str = ""  # Of what the rows credit, if they credit anything.
    again: bool = False  # Credit it even if an earlier import had the same digest.
    date: int | None = None  # The day that the rows say they belong to.
    dry_run: bool = False
    faults: list[Any] | None = None  # [row, reason, text], with row 0 for the whole file. None until it is rehearsed.
    fault_count: int = 0


class Imported(Event, name="imported"):
    """A file was imported. The events of its rows come just before this one."""

    kind: Name
    rows: Count


class ImportChecked(Event, name="import_checked", internal=True):
    """Nothing was imported: it was a dry run, or there are faults."""

    faults: list[Any]
    fault_count: int
