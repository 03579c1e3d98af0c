"""Starting, pinning, watching and ending the processes under test. It reads /proc, so it needs Linux."""

import contextlib
import os
import select
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from bench.errors import Failed

LOOPBACK = "127.0.0.1"
_START_SECONDS = 300


@contextlib.contextmanager
def pinned(pin: bool = True) -> Iterator[None]:
    """Keep this process on one core, and with it every process and thread that it starts meanwhile."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)} if pin else allowed)
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def free_addresses(count: int) -> list[tuple[str, int]]:
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server((LOOPBACK, 0))).getsockname() for _ in range(count)]


def _proc(pid: int, name: str) -> str:
    """Empty once the process has gone."""
    try:
        return Path(f"/proc/{pid}/{name}").read_text()
    except OSError:
        return ""


def _stat(pid: int) -> list[str]:
    """The fields from the state on."""
    return _proc(pid, "stat").rpartition(")")[2].split()


def tree(pid: int) -> list[int]:
    """A process and all its descendants."""
    parents = {int(name): stat[1] for name in os.listdir("/proc") if name.isdigit() and (stat := _stat(int(name)))}
    found = [pid]
    for parent in found:
        found += [child for child in parents if parents[child] == str(parent)]
    return found


def program(pid: int) -> str:
    """The package of a `python -m`, else the name of the executable."""
    words = _proc(pid, "cmdline").split("\0")
    return words[words.index("-m") + 1].partition(".")[0] if "-m" in words else Path(words[0]).name


def cpu_seconds(pids: Sequence[int]) -> float:
    """From each process's own clock, as clock_getcpuclockid(3) numbers it. /proc counts only hundredths."""
    total = 0.0
    for pid in pids:
        with contextlib.suppress(OSError):
            total += time.clock_gettime(~pid << 3 | 2)
    return total


def memory_bytes(pids: Sequence[int]) -> int:
    """Resident memory that no file backs, so that the figure does not move with the page cache."""
    lines = (line.split() for pid in pids for line in _proc(pid, "status").splitlines())
    return 1024 * sum(int(line[1]) for line in lines if line[0] in ("RssAnon:", "RssShmem:"))


def settle(pid: int, most_seconds: float) -> None:
    """Wait until a process tree has finished what it had left to do."""
    deadline = time.monotonic() + most_seconds
    while time.monotonic() < deadline:
        pids = tree(pid)
        before = cpu_seconds(pids)
        time.sleep(0.1)
        if cpu_seconds(pids) - before < 0.015 and not any(_stat(each)[:1] == ["R"] for each in pids):
            return


@contextlib.contextmanager
def started(command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> Iterator[int]:
    """Run a server from its `ready` line on. It ends as in a crash, since nothing that it stored is kept."""
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            env={**os.environ, **(environment or {})},
        ) as process,
    ):
        try:
            if not _await_ready(process):
                log.seek(0)
                raise Failed(f"the server did not start: {log.read()[-2000:].decode(errors='replace').strip()}")
            yield process.pid
        finally:
            _kill(tree(process.pid))


def _await_ready(process: subprocess.Popen[bytes]) -> bool:
    assert process.stdout
    output = b"\n"
    while b"\nready" not in output:
        if not select.select([process.stdout], [], [], _START_SECONDS)[0]:
            return False
        if not (more := os.read(process.stdout.fileno(), 4096)):
            return False
        output += more
    return True


def _kill(pids: list[int]) -> None:
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    deadline = time.monotonic() + 30
    while any(_stat(pid)[:1] not in ([], ["Z"]) for pid in pids) and time.monotonic() < deadline:
        time.sleep(0.01)
