"""Reading scripts and printing their events, for `simulate` and `ctl`."""

import sys
from pathlib import Path
from typing import Any

from engine import script
from engine.messages.schema import Event
from gateway.cli._common import print_json, read_input

VERBS_HELP = "\b\nCommands:\n" + "\n".join(
    f"  {verb:<18}{(cls.__doc__ or ' ').partition('. ')[0].splitlines()[0].rstrip('.')}"
    for verb, cls in sorted(script.VERBS.items())
)


class Script:
    def __init__(self, name: str, steps: list[script.Step]) -> None:
        self.name, self.steps = name, steps
        self.failed = False
        self._checked = any(step.expected for step in steps)

    @classmethod
    def read(cls, path: Path) -> "Script":
        name = "standard input" if str(path) == "-" else str(path)
        return cls(name, script.parse(read_input(path), name, path.parent))

    def check(self, step: script.Step, events: list[Event]) -> list[dict[str, Any]]:
        """Compare a command's events with its `>` lines, and return them as they are shown."""
        shown = [event.shown() | {"line": step.line} for event in events]
        if self._checked and (fault := script.unmet(step.expected, shown)):
            self.failed = True
            print(f"tanex: {self.name} line {step.line} did not give the events stated\n{fault}", file=sys.stderr)
        return shown


def print_events(events: list[dict[str, Any]], as_json: bool) -> None:
    for event in events:
        print_json(event) if as_json else print(script.spell_event(event))
