"""A data folder as one copy of a cluster's history: its mark of membership, and having its contents replaced."""

import shutil
from pathlib import Path

from engine.storage import files

_MEMBERSHIP = "cluster"
_INCOMING = "incoming"
_REPLACED = (
    "snapshots",
    "events",
    "archive",
    "journal",
)  # The journal is last: its first batch names what is set aside.


def history_of(data: Path) -> str:
    """The id of the history that the folder follows; empty if it is on no cluster."""
    try:
        return (data / _MEMBERSHIP).read_text().strip()
    except FileNotFoundError:
        return ""


def attach(data: Path, history: str) -> None:
    if history_of(data) != history:
        with files.replacing(data / _MEMBERSHIP) as draft:
            draft.write_text(history + "\n")


def detach(data: Path) -> None:
    (data / _MEMBERSHIP).unlink(missing_ok=True)
    files.sync(data)


def require_detached(data: Path) -> None:
    """Served alone, a copy would be a second exchange."""
    if history_of(data):
        raise files.StorageError(f"{data} belongs to a cluster: give --journal, or take it off with `tanex detach`")


def new_draft(data: Path) -> Path:
    """An empty data folder to fill, and then `install`."""
    draft = data / f"partial-{_INCOMING}"
    shutil.rmtree(draft, ignore_errors=True)
    files.prepare(draft)
    return draft


def install(draft: Path) -> None:
    for name in _REPLACED:
        files.sync(draft / name)
    draft.rename(draft.with_name(_INCOMING))
    files.sync(draft.parent)
    finish_installing(draft.parent)


def finish_installing(data: Path) -> None:
    """Also after a crash half way. What the folder held is set aside, since its archive may be the only one."""
    if not (incoming := data / _INCOMING).exists():
        return
    for name in (name for name in _REPLACED if (incoming / name).exists()):
        if any((data / name).glob("*")):
            aside = data / "superseded" / min((incoming / "journal").iterdir()).stem
            aside.mkdir(parents=True, exist_ok=True)
            (data / name).rename(aside / name)
        (incoming / name).replace(data / name)
    incoming.rmdir()
    files.sync(data)
