"""A book of 1,000,000 resting orders against one of 1,000: speed, memory, and the cost of a cancel."""

from functools import partial

from bench.alone import engine_run, prepare
from bench.runs import rates, tanex_run
from bench.suite import Bench
from bench.workloads import cancel_heavy, queued_cancels

ORDER = 65
PRICES = 1000


def run(bench: Bench) -> None:
    _sizes(bench)
    _queues(bench)


def _sizes(bench: Bench) -> None:
    few, many = bench.size(1000, 1000), bench.size(1_000_000, 1_000_000)
    flows = {f"{resting:,} resting": cancel_heavy(bench.size(200_000, 400_000), resting) for resting in (few, many)}
    alone = bench.alternate(
        {f"{name}, engine alone": partial(engine_run, prepare(flow)) for name, flow in flows.items()}
    )
    small, large = (bench.figure(name, (run.rate for run in runs), "orders/s") for name, runs in alone.items())
    bench.at_least(f"{many:,} resting / {few:,}, engine alone", large / small, 0.5)

    # Both have had as many requests since they were stocked, so they differ in resting orders alone.
    growth = (
        (deep.warm_up_bytes - shallow.warm_up_bytes) / (many - few)
        for shallow, deep in zip(*alone.values(), strict=True)
    )
    bench.at_most("bytes for a resting order", bench.figure("memory for a resting order", growth, "bytes"), 400)

    whole = bench.alternate({f"{name}, over FIX": partial(tanex_run, bench, flow) for name, flow in flows.items()})
    small, large = rates(bench, whole)
    bench.at_least(f"{many:,} resting / {few:,}, over FIX", large / small, 0.5)


def _queues(bench: Bench) -> None:
    """Both books hold as many orders, so that the length of the queues is all that differs."""
    count = bench.size(100_000, 100_000)
    outcomes = bench.alternate(
        {
            f"cancel in queues of {max(count // prices, 1):,}": partial(
                engine_run, prepare(queued_cancels(count, prices))
            )
            for prices in (PRICES, 1)
        }
    )
    short, long = (bench.figure(name, (1e9 / run.rate for run in runs), "ns") for name, runs in outcomes.items())
    bench.at_most(f"cancel time, queue {PRICES:,} times as long", long / short, 1.25)
