"""Clearing and settling 1,000,000 warrant trades over 100,000 accounts, against a tenth of both."""

import gc
import os
import random
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable
from functools import partial
from itertools import islice

from bench.errors import Failed
from bench.processes import pinned
from bench.suite import Bench
from engine import script
from engine.messages.codec import read_events, write_command
from engine.messages.codes import NAMED
from engine.messages.schema import Command
from engine.messages.vocabulary.accounts import OpenAccount
from engine.messages.vocabulary.counterparty import Fund, RecordTrade
from engine.messages.vocabulary.warrants import Allot
from engine.messages.wire import Writer
from engine.simulation import Simulation

ORDER = 85

_MEMBERS = 100
_BATCH = 1000
_LISTING = """
at time=2026-03-02T10:00:00
open_account account=ISSUER member=ISSUER
list symbol=STK rulebook=stock prev_close=10
list symbol=W rulebook=warrant prev_close=1 underlying=STK kind=call settlement=physical strike=10 ratio=1 \
issuer=ISSUER units=10000000000 exercise_from=2026-03-02 expires=2026-12-31 guarantee=G
"""
_SETTLE = "at time=2026-03-03T16:00:00"


def run(bench: Bench) -> None:
    trades = max(bench.size(1_000_000, 1_000_000), 1000)
    sizes = {f"{count:,} trades over {count // 10:,} accounts": count for count in (trades // 10, trades)}
    outcomes = bench.alternate({name: partial(_in_new_process, count) for name, count in sizes.items()})
    tenth, whole = (bench.figure(name, runs, "s of CPU") for name, runs in outcomes.items())
    bench.at_most("settlement: ten times the trades and accounts / a tenth", whole / tenth, 12)


def _in_new_process(trades: int) -> float:
    with pinned():
        done = subprocess.run([sys.executable, "-m", __name__, str(trades)], capture_output=True, text=True)
    if done.returncode:
        raise Failed(f"settling {trades:,} trades: {done.stderr.strip()[-2000:]}")
    return float(done.stdout)


def _apply(simulation: Simulation, commands: Iterable[Command]) -> bytes:
    out = Writer()
    for command in commands:
        write_command(out, command)
    return simulation.exchange.apply(out.take())


def _day_of_trades(simulation: Simulation, trades: int) -> Counter[str]:
    """Returns what each account should hold afterwards."""
    generator, accounts = random.Random(1), [f"A{number}" for number in range(trades // 10)]
    holdings = Counter(dict.fromkeys(accounts, 50_000))

    def commands() -> Iterable[Command]:
        yield from (step.command for step in script.parse(_LISTING))
        for number in range(_MEMBERS):
            yield Fund(member=f"M{number}", reserve=10**11, guarantee=50_000_000)
        for number, account in enumerate(accounts):
            yield OpenAccount(account=account, member=f"M{number % _MEMBERS}")
            yield Allot(symbol="W", account=account, qty=holdings[account])
        for _ in range(trades):
            (buyer, seller), qty = generator.sample(accounts, 2), generator.randint(1, 10) * 100
            holdings[buyer] += qty
            holdings[seller] -= qty
            yield RecordTrade(symbol="W", buyer=buyer, seller=seller, qty=qty, price=generator.randint(900, 1100) * 10)

    stream = iter(commands())
    while batch := list(islice(stream, _BATCH)):
        _apply(simulation, batch)
    return holdings


def _measure(trades: int) -> float:
    """From before the close on T until after the final settlement on T+1, with all the events of both days."""
    gc.disable()  # As in the engine's process.
    simulation = Simulation()
    expected, [step] = _day_of_trades(simulation, trades), script.parse(_SETTLE)
    began = time.process_time()
    events = _apply(simulation, [step.command])
    seconds = time.process_time() - began
    market = simulation.exchange.market
    if market.trade_count != trades or any(market.account(id).look("W").qty != qty for id, qty in expected.items()):
        sys.exit("the holdings after settlement are not those that the trades lead to")
    kinds = Counter(event.NAME for event in read_events(events, [NAMED]))
    if kinds["settled"] != min(_MEMBERS, len(expected)) or kinds["defaulted"]:
        sys.exit(f"{kinds['settled']} participants settled and {kinds['defaulted']} defaulted")
    return seconds


if __name__ == "__main__":
    print(_measure(int(sys.argv[1])), flush=True)
    os._exit(0)  # Freeing everything one object at a time would only make the case longer.
