"""Latency against load: orders sent on a timetable, to their acknowledgements and to their MQTT quotes."""

import bisect
from collections.abc import Iterator

from bench import market
from bench.errors import Failed
from bench.feed import Feed
from bench.flow import Flow
from bench.load import Run, percentiles
from bench.peers.quickfix import quickfix
from bench.processes import pinned
from bench.runs import peer_run
from bench.server import stocked
from bench.suite import Bench, Latency
from bench.workloads import new_orders

ORDER = 30
RATES = (1_000, 5_000, 20_000, 50_000, 100_000, 200_000, 400_000)
PEER_RATES = (1_000, 5_000, 10_000, 20_000, 50_000)
ACK, QUOTE, PEER = "tanex, acknowledgement", "tanex, MQTT quote", "QuickFIX C++, acknowledgement"


def run(bench: Bench) -> None:
    for rate in sorted({*RATES, *PEER_RATES}):
        _measure(bench, rate)


def _measure(bench: Bench, rate: int) -> None:
    flow = new_orders(bench.size(rate // 2, 2 * rate))

    def tanex() -> dict[str, Latency]:
        topic = f"tanex/{market.symbol_names(flow)[0]}/quote"
        with (
            pinned(),
            stocked(bench.folder, flow) as server,
            server.load(flow) as load,
            server.subscribe(topic) as feed,
        ):
            server.settle()
            load.listen(feed)
            run = load.open_loop(rate)
            feed.await_message(lambda quote: quote["volume"] == flow.volume.get(flow.size))
            return {ACK: run.latency, QUOTE: percentiles(quote_delays(flow, run, feed))}

    def peer() -> dict[str, Latency]:
        return {PEER: peer_run(quickfix, flow, lambda load: load.open_loop(rate)).latency}

    contenders = {f"tanex at {rate:,}/s": tanex} if rate in RATES else {}
    contenders |= {f"QuickFIX C++ at {rate:,}/s": peer} if rate in PEER_RATES else {}
    for runs in bench.alternate(contenders, rounds=1).values():
        for name, latency in runs[0].items() if runs else ():
            bench.latency(f"{rate:,}/s: {name}", [latency])
            bench.result.curves.setdefault(name, []).append((rate, latency))


def quote_delays(flow: Flow, run: Run, feed: Feed) -> Iterator[int]:
    """For each order that traded, the time until a quote's volume included it. Skipped quotes thus count as delay."""
    volumes = [quote["volume"] for _, quote in feed.messages]
    expected = flow.volume.values(run.start, run.end + 1)
    for index, due in enumerate(run.tally.sent_at.values(run.start, run.end)):
        if expected[index + 1] > expected[index]:
            first = bisect.bisect_left(volumes, expected[index + 1])
            if first == len(volumes):
                raise Failed(f"no quote showed the volume of {expected[index + 1]:,}")
            yield feed.messages[first][0] - due
