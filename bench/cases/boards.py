"""Order entry with no market board open, and with 200.

The boards are WebSocket clients in a process of their own, kept off the exchange's core as browsers would be.
"""

import asyncio
import contextlib
import http.client
import os
import sys
from functools import partial

from bench import market, processes
from bench.errors import Failed
from bench.flow import Flow
from bench.load import Run
from bench.runs import rates
from bench.server import stocked
from bench.suite import Bench
from bench.workloads import new_orders

ORDER = 57
BOARDS = 200


def _open_boards(address: tuple[str, int]) -> float:
    with contextlib.closing(http.client.HTTPConnection(*address, timeout=60)) as connection:
        connection.request("GET", "/metrics")
        lines = connection.getresponse().read().decode().splitlines()
    return next(float(line.split()[1]) for line in lines if line.startswith("tanex_boards "))


def _measure(bench: Bench, flow: Flow, boards: int) -> Run:
    cores = os.sched_getaffinity(0)
    with processes.pinned(), stocked(bench.folder, flow, web=True) as server:
        url = "http://{}:{}/board/feed?symbol={}".format(*server.web, market.symbol_names(flow)[0])
        with processes.started([sys.executable, "-m", __name__, url, str(boards)]) as pid, server.load(flow) as load:
            os.sched_setaffinity(pid, cores - os.sched_getaffinity(0) or cores)
            server.settle()
            outcome = load.closed_loop()
            if (still_open := _open_boards(server.web)) != boards:
                raise Failed(f"only {still_open:.0f} of {boards} boards stayed open")
            return outcome


def run(bench: Bench) -> None:
    flow = new_orders(bench.size(1_000_000, 2_000_000))  # Long enough for several updates of the boards.
    contenders = {f"{boards} boards": partial(_measure, bench, flow, boards) for boards in (0, BOARDS)}
    without, with_boards = rates(bench, bench.alternate(contenders))
    bench.at_least(f"{BOARDS} boards / none", with_boards / without, 0.9)


async def _watch(url: str, boards: int) -> None:
    import aiohttp

    async def read(board: aiohttp.ClientWebSocketResponse) -> None:
        async for _ in board:
            pass

    async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
        reading = [asyncio.create_task(read(await session.ws_connect(url))) for _ in range(boards)]
        print("ready", flush=True)
        await asyncio.gather(*reading, asyncio.Future())


if __name__ == "__main__":
    asyncio.run(_watch(sys.argv[1], int(sys.argv[2])))
