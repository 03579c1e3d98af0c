import json
import os
import signal
import subprocess

import pytest

from tests.support.exchange import STOCK, TANEX, Exchange, free_port, tanex, wait_for

ORDERS = """
list symbol=SZA rulebook=shenzhen prev_close=30 name='[bold]深圳\x1b[2J'
order id=1 account=A symbol=HBEA side=buy qty=10 price=40.10
order id=2 account=B symbol=HBEA side=sell qty=4 price=40.10
"""
LINE = "2026-03-02T10:00:00 HBEA open last=40.10 volume=4 bids=40.10x6 asks=-\n"


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("watch"), mqtt=True) as running:
        running.ctl(STOCK + ORDERS)
        wait_for(lambda: watch(running, "HBEA", "--once").stdout == LINE)
        yield running


def watch(exchange, *arguments, **options):
    return tanex("watch", "--mqtt", f"127.0.0.1:{exchange.mqtt}", *arguments, **options)


def test_once_as_json(exchange):
    lines = watch(exchange, "--once", "--json").stdout.splitlines()
    assert [(quote["symbol"], quote["volume"]) for quote in map(json.loads, lines)] == [("HBEA", 4), ("SZA", 0)]


def test_a_terminal_gets_ladders_and_no_escape_code_from_a_name(exchange):
    screen = watch(exchange, "--once", env=os.environ | {"FORCE_COLOR": "1", "COLUMNS": "120"}).stdout
    assert "[bold]深圳?[2J" in screen and "+0.25%" in screen
    assert "40.10" in next(line for line in screen.splitlines() if "bid 1" in line)


def test_mistakes_get_one_line(exchange):
    done = watch(exchange, "hbea")
    assert (done.returncode, done.stderr) == (1, "tanex: the broker has no quote for hbea; did you mean 'HBEA'?\n")
    done = tanex("watch", "--mqtt", f"127.0.0.1:{free_port()}")
    assert done.returncode == 1 and done.stderr.startswith("tanex: can't connect") and done.stderr.count("\n") == 1


@pytest.mark.parametrize("terminal", [False, True])
def test_it_follows_the_market_through_a_restart_of_the_broker(tmp_path, terminal):
    output = tmp_path / "output"
    environment = os.environ | ({"FORCE_COLOR": "1", "TERM": "xterm"} if terminal else {})
    with Exchange(tmp_path, mqtt=True) as exchange, output.open("w") as file:
        exchange.ctl(STOCK)
        command = [*TANEX, "watch", "--mqtt", f"127.0.0.1:{exchange.mqtt}"]
        process = subprocess.Popen(command, stdout=file, stderr=file, env=environment)
        try:
            wait_for(lambda: b"HBEA" in output.read_bytes())
            exchange.ctl(ORDERS)
            wait_for(lambda: b"40.10x4" in output.read_bytes())
            os.kill(exchange.children()["nats-server"], signal.SIGKILL)
            wait_for(lambda: b"lost the MQTT broker" in output.read_bytes())
            exchange.ctl("order id=3 account=B symbol=HBEA side=sell qty=4 price=43.21")
            wait_for(lambda: b"43.21" in output.read_bytes())
        finally:
            process.kill()
            process.wait()
