"""Whether a subscriber gets every trade at full throughput, and how far behind."""

import bisect

from bench import market
from bench.load import percentiles
from bench.processes import pinned
from bench.runs import PLACES
from bench.server import stocked
from bench.suite import Bench
from bench.workloads import new_orders

QUICK = True
ORDER = 40


def run(bench: Bench) -> None:
    flow = new_orders(bench.size(150_000, 600_000))
    topic, totals = f"tanex/{market.symbol_names(flow)[0]}/trades", flow.trades.values(1, flow.size + 1)
    first = flow.trades.get(flow.warm_up) + 1
    for pin in PLACES if bench.full else [True]:
        bench.progress(PLACES[pin])
        with pinned(pin), stocked(bench.folder, flow) as server, server.load(flow) as load:
            server.settle()
            with server.subscribe(topic) as feed:
                load.listen(feed)
                run = load.closed_loop()
                feed.await_message(lambda trade: trade["number"] == totals[-1])
        arrivals = {trade["number"]: arrived for arrived, trade in reversed(feed.messages) if trade["number"] >= first}
        delays = (
            arrived - run.tally.answered_at.get(bisect.bisect_left(totals, number))
            for number, arrived in arrivals.items()
        )
        bench.figure(f"{PLACES[pin]}: with a subscriber to the tape", run.rate, "orders/s")
        made = bench.figure(f"{PLACES[pin]}: made", totals[-1] + 1 - first, "trades")
        delivered = bench.figure(f"{PLACES[pin]}: delivered", len(arrivals), "trades")
        bench.latency(f"{PLACES[pin]}: acknowledgement to trade", [percentiles(max(delay, 0) for delay in delays)])
        bench.at_most(f"trades missing from the tape, {PLACES[pin]}", made - delivered, 0)
