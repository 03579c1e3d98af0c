"""Every scenario and example holds, balances after each line, and gives the same events through snapshots."""

from pathlib import Path

import pytest

from engine import script
from tests.support.market import Venue

ROOT = Path(__file__).parent.parent
SCRIPTS = sorted([*ROOT.glob("tests/scenarios/**/*.txt"), *ROOT.glob("docs/examples/*.txt")])


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_scenario(path):
    steps = script.parse(path.read_text("utf-8"), path.name, path.parent)
    assert any(step.expected for step in steps), "a scenario must state some events"
    straight, restarted = Venue(), Venue()
    for step in steps:
        events = straight.run(step.command)
        fault = script.unmet(step.expected, [event.shown() for event in events])
        assert not fault, f"line {step.line}\n{fault}"
        straight.exchange.audit()
        restarted.restore()
        assert restarted.run(step.command) == events, f"line {step.line} differs after a snapshot"
