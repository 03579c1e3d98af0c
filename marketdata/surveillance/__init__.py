"""Alerts for the operator alone, worked out from the event log (Shenzhen 6.2, 6.3, 7.2; Beijing 3.5.1)."""

import time
from pathlib import Path
from typing import Any

_PATIENCE_SECONDS = 3.0


def today(data: Path) -> list[dict[str, Any]]:
    """The alerts of the log's latest day, as `tanex alerts --json` prints them.

    It reads on from where the last call stopped. If a few seconds are not enough, the last alert says so.
    """
    from marketdata.surveillance.monitor import Monitor

    monitor = Monitor(data)
    caught_up = monitor.read_on(until=time.monotonic() + _PATIENCE_SECONDS)
    monitor.save()
    return monitor.alerts_of(monitor.day) if caught_up else [*monitor.alerts_of(monitor.day), monitor.behind()]
