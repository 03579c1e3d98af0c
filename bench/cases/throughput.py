"""Orders a second over FIX, with 256 in flight."""

from functools import partial

from bench.load import Run
from bench.peers.echo import echo
from bench.peers.quickfix import quickfix
from bench.runs import PLACES, peer_run, rates, tanex_run
from bench.suite import Bench
from bench.workloads import WORKLOADS, new_orders

QUICK = True
ORDER = 10


def run(bench: Bench) -> None:
    write = _compare(bench, "new-orders", pin=True)
    _limits(bench, write)
    if bench.full:
        _compare(bench, "new-orders", pin=False)
        for workload in ("cancel-heavy", "exchange-core"):
            _compare(bench, workload, pin=True)
            _compare(bench, workload, pin=False, rounds=1)


def _compare(bench: Bench, workload: str, pin: bool, rounds: int | None = None) -> float:
    # The peer gets the start of the same flow, so that all runs take about as long.
    flow, short = WORKLOADS[workload](bench.size(150_000, 300_000)), WORKLOADS[workload](bench.size(20_000, 30_000))
    setting = f"{workload}, {PLACES[pin]}"
    outcomes = bench.alternate(
        {
            f"{setting}: tanex write": partial(tanex_run, bench, flow, pin=pin),
            f"{setting}: tanex fsync": partial(tanex_run, bench, flow, pin=pin, durability="fsync"),
            f"{setting}: QuickFIX C++": partial(peer_run, quickfix, short, pin=pin),
        },
        rounds,
    )
    write, fsync, peer = rates(bench, outcomes)
    if pin:
        _costs(bench, setting, outcomes[f"{setting}: tanex write"])
        bench.at_least(f"{workload}: write / QuickFIX", write / peer, 10)
        bench.at_least(f"{workload}: fsync / QuickFIX", fsync / peer, 5)
    return write


def _costs(bench: Bench, setting: str, runs: list[Run]) -> None:
    """Where the core's time went."""
    spent = [(run.server_seconds | {"the generator": run.generator_seconds}, run.end - run.start) for run in runs]
    for name in spent[0][0]:
        costs = (1e6 * seconds.get(name, 0) / count for seconds, count in spent)
        bench.figure(f"{setting}: tanex write, CPU of {name}", costs, "µs/order")


def _limits(bench: Bench, write: float) -> None:
    flow, short = new_orders(bench.size(150_000, 300_000)), new_orders(bench.size(3_000, 5_000))
    contenders = {
        "new-orders, one core: tanex write, interpreted": partial(
            tanex_run, bench, short, environment={"TANEX_INTERPRETED": "1"}
        ),
        "new-orders, one core: echo, the generator's limit": partial(peer_run, echo, flow),
    }
    interpreted, _ = rates(bench, bench.alternate(contenders, rounds=None if bench.full else 1))
    bench.at_least("compiled / interpreted", write / interpreted, 5)
