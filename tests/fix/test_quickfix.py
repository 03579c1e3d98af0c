"""An unmodified QuickFIX, with dictionary validation on, through trading, a kill and recovery."""

import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.exchange import PASSWORD, tanex, wait_for

HERE = Path(__file__).parent
TIME = "60=20260302-02:00:00"

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("quickfix"), reason="needs the quickfix-tls package")


class QuickFix:
    def __init__(self, folder, broker, more_settings):
        page = (HERE.parent.parent / "docs/fix.md").read_text()
        settings = re.search(r"```ini\n(.*?)```", page, re.S)[1] + more_settings
        (folder / "broker.ini").write_text(settings.replace("9878", str(broker.port)).replace("M1", broker.comp_id))
        (folder / "tanex44.xml").write_text(tanex("dictionary").stdout)
        self.folder, self.output, self.process = folder, folder / "broker.log", None

    def start(self):
        logons = self.lines().count("logon") if self.process else 0
        with self.output.open("a") as output:
            command = [sys.executable, HERE / "quickfix_broker.py", "broker.ini", PASSWORD]
            self.process = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.PIPE, stdout=output, text=True)
        wait_for(lambda: self.lines().count("logon") > logons)

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def send(self, *lines):
        print(*lines, sep="\n", file=self.process.stdin, flush=True)

    def lines(self):
        return self.output.read_text().split("\n")[:-1]

    def received(self, *fields):
        lines = [line for line in self.lines() if line[:3] == "in " and all(f"|{each}|" in line for each in fields)]
        return [dict(field.split("=", 1) for field in line[3:-1].split("|")) for line in lines]

    def expect(self, *fields):
        return wait_for(lambda: self.received(*fields))


@pytest.fixture
def parties(own_venue, request):
    ours, other = own_venue.stock("", "")
    client = QuickFix(own_venue.folder, ours, getattr(request, "param", ""))
    client.start()
    yield client, ours, other
    client.kill()
    assert not [line for line in client.lines() if "|35=3|" in line or "|35=j|" in line]


def order(broker, name, qty=1, price="40.00"):
    return f"11={name}|1={broker.account}|55={broker.symbol}|54=1|38={qty}|40=2|44={price}|{TIME}"


def test_every_kind_of_answer_passes_its_validation(parties):
    client, ours, other = parties
    about = f"55={ours.symbol}|54=1"
    book = f"264=0|146:55={ours.symbol}|" + "|".join(f"267:269={kind}" for kind in "0124578B")
    for request, answer in [
        (f"V 262=full|263=1|265=0|{book}", "35=W"),
        (f"V 262=changes|263=1|265=1|{book}", "262=changes"),
        (f"D {order(ours, 'a', 10)}|453:448=P", "35=X"),
        (f"D {order(ours, 'far', 10, '99')}", "150=8"),
        (f"G 41=a|{order(ours, 'b', 9)}", "150=5"),
        (f"H 11=b|790=q|{about}", "150=I"),
        (f"H 11=none|{about}", "103=5"),
        (f"F 41=none|11=c|{about}|{TIME}", "35=9"),
        ("V 262=bad|263=0|264=0|267:269=0|146:55=NONE", "35=Y"),
        ("x 320=list|559=4", "35=y"),
        (f"c 320=one|321=0|55={ours.symbol}", "35=d"),
        (f"e 324=s|263=0|55={ours.symbol}", "35=f"),
        ("g 335=t|263=0", "35=h"),
        (f"AN 710=p|724=0|1={ours.account}|581=1|715=20260302|{TIME}", "35=AP"),
        (f"q 11=no|530=1|55=NONE|{TIME}", "531=0"),
    ]:
        client.send(request)
        client.expect(answer)
    other.log_on().place("s", 2, 4)
    for fields in ("150=F",), ("35=W", "269=2"), ("35=X", "269=2"):
        client.expect(*fields)
    client.send(f"q 11=all|530=7|{TIME}")
    client.expect("35=r", "533=1")


@pytest.mark.parametrize("parties", ["", "SendNextExpectedMsgSeqNum=Y"], indirect=True)
def test_it_ends_with_exactly_the_exchanges_fills_after_either_side_is_killed(own_venue, parties):
    client, ours, other = parties
    other.log_on().place("ask", 2, 10_000)
    client.send(*(f"D {order(ours, n)}" for n in range(600)))
    client.expect("150=F")
    own_venue.kill()
    client.send(*(f"D {order(ours, n)}" for n in range(600, 700)))
    own_venue.start()
    client.send(f"D {order(ours, 'resting', 5, '39.00')}")
    client.expect("11=resting", "150=0")

    client.kill()
    other.log_on().send("D", *other.terms("hit", 2, 5, "39.00"))
    wait_for(lambda: own_venue.ctl(f"show_quote symbol={ours.symbol}")[0]["volume"] == 705)
    own_venue.restart()
    client.start()
    client.expect("11=resting", "150=F", "43=Y")

    fills = {report["17"]: report for report in client.received("150=F")}
    assert sorted(report["11"] for report in fills.values()) == sorted([*map(str, range(700)), "resting"])
    (account,) = own_venue.ctl(f"show_account account={ours.account} symbol={ours.symbol}")
    assert account["qty"] == 1_000_000 + sum(int(report["32"]) for report in fills.values())
    assert not client.received("150=8") and not client.received("141=Y")
