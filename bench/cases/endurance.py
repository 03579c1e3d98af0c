"""10,000,000 orders over ten trading days, with the memory of all processes at each day's end."""

from bench import market
from bench.processes import pinned
from bench.server import stocked
from bench.suite import Bench
from bench.workloads import new_orders

ORDER = 80
DAYS = 10


def run(bench: Bench) -> None:
    # A day's end expires the book and frees its ids, so one flow serves every day. The warm-up is an eleventh of it.
    flow = new_orders(bench.size(90_910, 909_091))
    rates, memory = [], []
    with pinned(), stocked(bench.folder, flow) as server:
        for day in range(1, DAYS + 1):
            bench.progress(f"day {day} of {DAYS}")
            with server.load(flow) as load:
                rates.append(load.closed_loop().rate)
            server.ctl([market.open_day(day)])
            memory.append(bench.figure(f"memory after day {day}", server.memory_bytes() / 2**20, "MiB"))
    bench.figure("sent", DAYS * flow.size, "orders")
    bench.figure("throughput of a day", rates, "orders/s")
    bench.at_most("most memory in days 6 to 10 / in days 1 to 5", max(memory[5:]) / max(memory[:5]), 1.05)
