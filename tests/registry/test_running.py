"""Voids, alerts and reports on a running exchange."""

import json
import subprocess

from tests.registry.logged import table
from tests.support.broker import Broker
from tests.support.exchange import TANEX, tanex


def test_both_sides_hear_of_a_void_even_after_a_restart(exchange):
    with Broker(exchange.fix, "M1") as seller, Broker(exchange.fix, "M2") as buyer:
        seller.order("s1", "A", "sell", 30, "40.00")
        seller.expect("8", {150: "0"})
        buyer.order("b1", "B", "buy", 10, "40.00")
        buyer.expect("8", {150: "0"})
        bought, sold = buyer.expect("8", {150: "F"}), seller.expect("8", {150: "F"})
        exchange.restart()
        seller.log_on()
        exchange.ctl("void_trade trade_id=1 text=误操作")
        terms = {150: "H", 32: "10", 31: "40.00", 14: "0", 527: "1", 58: "误操作"}
        seller.expect("8", terms | {11: "s1", 19: sold[17], 39: "0", 38: "20", 151: "20"})
        assert "is void" in seller.expect("B")[148]
        missed = int(buyer.log_on().logon[34]) - 1
        buyer.send("2", (7, missed), (16, missed))
        buyer.expect("8", terms | {11: "b1", 19: bought[17], 39: "4", 151: "0", 43: "Y"})
    assert tanex("verify", "--data", exchange.data).returncode == 0


def test_alerts_are_followed_and_reports_name_the_address(exchange):
    command = [*TANEX, "alerts", "--data", exchange.data, "--follow", "--json"]
    with Broker(exchange.fix, "M1") as broker, subprocess.Popen(command, stdout=subprocess.PIPE) as follower:
        try:
            for day in (2, 3):
                exchange.ctl(f"at time=2026-03-0{day}T10:00:00")
                broker.order(f"big{day}", "A", "sell", 100000, "40.00")
                [evidence] = json.loads(follower.stdout.readline())["evidence"]
                assert evidence["id"] == f"big{day}"
                assert evidence["source"].startswith("M1 127.0.0.1")
        finally:
            follower.terminate()
    for date in ("2026-03-02", "2026-03-03"):
        done = tanex("report", "--data", exchange.data, "--date", date)
        assert ("Provisional" in done.stdout) == (date == "2026-03-03"), done.stderr
        [order] = table(exchange.data / "reports" / date / "orders.csv")
        assert "127.0.0.1" in order["Address"]
        exchange.kill()
