"""The end-to-end peer: matcher.cpp on QuickFIX C++, built on first use."""

import contextlib
import functools
import hashlib
import os
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

from bench import market
from bench.errors import Missing
from bench.load import Acceptor
from bench.machine import cache_folder
from bench.processes import free_addresses, started

SOURCE = Path(__file__).with_name("matcher.cpp")
FLAGS = ["-std=c++14", "-O2", "-w"]


@functools.cache
def build() -> Path:
    program = cache_folder() / f"matcher-{hashlib.sha256(SOURCE.read_bytes()).hexdigest()[:16]}"
    if not program.exists():
        draft = program.with_suffix(f".{os.getpid()}")
        command = [
            *shlex.split(os.environ.get("CXX", "c++")),
            *FLAGS,
            str(SOURCE),
            "-o",
            str(draft),
            "-lquickfix",
            "-lpthread",
        ]
        try:
            result = subprocess.run(command, capture_output=True, text=True)
        except OSError:
            raise Missing("the QuickFIX peer needs a C++ compiler and libquickfix-dev") from None
        if result.returncode:
            cause = next((line for line in result.stderr.splitlines() if "error" in line), "it did not build")
            raise Missing(f"the QuickFIX peer needs libquickfix-dev: {cause}")
        draft.replace(program)
    return program


@contextlib.contextmanager
def quickfix() -> Iterator[Acceptor]:
    """It serves one broker."""
    [address] = free_addresses(1)
    with started([build(), str(address[1]), "QUICKFIX", market.broker_name(0)]):
        # It stops reading while it writes. If its receive buffer overflows then, TCP can stall in both directions.
        yield Acceptor(address, "QUICKFIX", most_in_flight=512)
