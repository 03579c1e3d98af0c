"""A disk that can fail at any write, sync, rename or delete, and then forget whatever was not synced."""

import errno
import os
from pathlib import Path


class Crash(BaseException):
    pass


class Disk:
    def __init__(self, monkeypatch, folder, dice):
        self.folder, self.dice = folder, dice
        self.steps_left, self.failure = None, Crash
        self.synced_sizes, self.synced_names = {}, set()
        self._write = os.write
        monkeypatch.setattr(os, "write", self.write)
        for name in ("fsync", "fdatasync"):
            monkeypatch.setattr(os, name, self.sync)
        for name in ("replace", "unlink", "ftruncate"):
            monkeypatch.setattr(os, name, self.guarded(getattr(os, name)))

    def fail_after(self, steps, full=False):
        self.steps_left, self.failure = steps, OSError(errno.ENOSPC, "No space left on device") if full else Crash

    def step(self, last_act=lambda: None):
        if self.steps_left is not None:
            self.steps_left -= 1
            if self.steps_left == -1:
                last_act()
            if self.steps_left < 0:  # A dead process doesn't run its clean-up either.
                raise self.failure

    def guarded(self, function):
        def call(*arguments, **options):
            self.step()
            return function(*arguments, **options)

        return call

    def write(self, file, data):
        self.step(lambda: self._write(file, data[: self.dice.randrange(len(data))]))
        return self._write(file, data)

    def sync(self, file):
        self.step()
        path = Path(os.readlink(f"/proc/self/fd/{file}"))
        if path.is_dir():
            self.synced_names |= set(path.iterdir())
        else:
            self.synced_sizes[path.with_name(path.name.removeprefix("partial-"))] = os.fstat(file).st_size

    def restart(self, power_cut):
        self.steps_left = None
        for descriptor in Path("/proc/self/fd").iterdir():
            if descriptor.resolve().is_relative_to(self.folder) and descriptor.exists():
                os.close(int(descriptor.name))
        for path in sorted(self.folder.glob("*/*")) if power_cut else ():
            size = path.stat().st_size
            safe = min(self.synced_sizes.get(path, 0), size)
            if path not in self.synced_names and self.dice.random() < 0.5:
                path.unlink()
                continue
            os.truncate(path, kept := self.dice.choice([safe, safe, self.dice.randint(safe, size)]))
            if self.dice.random() < 0.2:  # The size reached the disk, and the data didn't.
                os.truncate(path, kept := size)
            self.synced_sizes[path] = kept
