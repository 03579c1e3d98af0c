"""Checking passwords: off the event loop, a few at a time, and not for ever for one who keeps failing."""

import asyncio
import os
import time
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

MAX_FAILURES = 5  # Of one comp id from one address. Others at that address, and the comp id elsewhere, go on as before.
LOCK_SECONDS = 60
WRONG = "Wrong SenderCompID, Username or Password"


class Denied(Exception):
    """A Logon is refused, for the reason given."""


def _matches(hashed: str, password: bytes) -> bool:
    try:
        return PasswordHasher().verify(hashed, password)
    except (VerificationError, InvalidHashError):
        return False


class Passwords:
    def __init__(self) -> None:
        workers = min(max((os.cpu_count() or 1) // 2, 1), 4)
        self._threads = ThreadPoolExecutor(workers, "password")
        self._turns = asyncio.Semaphore(workers)
        self._failures: dict[tuple[str, str], tuple[int, float]] = {}  # With the time of the last, oldest first.

    async def check(self, host: str, hashed: str, password: bytes) -> None:
        key = host, hashed  # Each hash has its own salt, so a new password lifts the lock.
        self._refuse_if_locked(key)
        async with self._turns:
            self._refuse_if_locked(key)
            # Counted beforehand, so that hanging up doesn't make a guess free.
            self._failures[key] = self._failures.pop(key, (0, 0))[0] + 1, time.monotonic()
            if not await asyncio.get_running_loop().run_in_executor(self._threads, _matches, hashed, password):
                raise Denied(WRONG)
            self._failures.pop(key, None)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _refuse_if_locked(self, key: tuple[str, str]) -> None:
        while (
            self._failures and self._failures[oldest := next(iter(self._failures))][1] < time.monotonic() - LOCK_SECONDS
        ):
            del self._failures[oldest]
        if self._failures.get(key, (0, 0))[0] >= MAX_FAILURES:
            raise Denied(f"{MAX_FAILURES} failed logons: try again in {LOCK_SECONDS} seconds")
