"""How the running exchange stands, for `tanex status`, /healthz and /metrics."""

import time
from typing import Any

from gateway.acceptor import Acceptor
from gateway.children import Children
from gateway.link import MAX_IN_FLIGHT_BYTES, Link


async def status(link: Link, acceptor: Acceptor, children: Children) -> dict[str, Any]:
    queues = {
        "in_flight_bytes": link.in_flight_bytes,
        "in_flight_limit": MAX_IN_FLIGHT_BYTES,
        "journal_lag_seconds": link.lag_seconds(),
    }
    market = await link.query("market")
    if link.wall_clock:  # The engine's own clock moves only with a command or a timer.
        market["time"] = max(market["time"], int(time.time() * 1000))
    return {
        "clock": "wall" if link.wall_clock else "manual",
        "market": market,  # time, status, trading_day, and counts of instruments, accounts, open_orders, orders, trades
        "storage": await link.query("storage"),  # batch, journal_bytes, saving
        "position": link.position,
        "sessions": await link.query("sessions"),
        "connections": acceptor.status(),
        "queues": queues,
        # From a batch leaving the gateway to its events coming back journalled. Count n is of those under 2**n µs.
        "latency": {"counts": link.latency_counts, "total_us": link.latency_total_us},
        "processes": children.status(),
    }
