"""A fixing in memory, audited after every step."""

from engine.messages.units import time_text
from engine.storage import snapshot
from engine.trading.fixing import state
from tests.support.market import Venue

PARAMETERS = {"tick": 1, "threshold": 20, "max_rounds": 5, "min_qty": 10, "max_qty": 1000, "steps": "0:10,200:25"}
ACCOUNTS = "ABCDE"


def stock(cash=1_000_000, **parameters):
    """The fixing F of SN, starting at 10:00 on a Monday. Account A is at member MA, and so on."""
    listing = " ".join(f"{name}={value}" for name, value in (PARAMETERS | parameters).items())
    lines = ["at time=2026-06-01T09:00:00", f"list symbol=SN rulebook=qianhai prev_close=1000 {listing}"]
    for account in ACCOUNTS:
        lines += [f"open_account account={account} member=M{account}", f"admit_member account={account} symbol=SN"]
        lines += [f"deposit account={account} amount={cash}"] if cash else []
    return "\n".join(lines) + "\n"


def only(events, kind, *keys):
    return [tuple(event[key] for key in keys) if keys else event for event in events if event["event"] == kind]


class Session(Venue):
    def __init__(self, fallback="fallback_price=1000", **parameters):
        super().__init__(stock(**parameters) + f"fixing id=F symbol=SN start=2026-06-01T10:00:00 {fallback}")

    def do(self, text, session=0):
        events = super().do(text, session)
        self.exchange.audit()
        return events

    def ok(self, text):
        events = self.do(text)
        assert not only(events, "rejected")
        return events

    def refused(self, text, reason, *words):
        before = self._state()
        [event] = self.do(text)
        assert (event["event"], event["reason"]) == ("rejected", reason), event
        assert all(word in event["text"] for word in words), event["text"]
        assert self._state() == before

    def _state(self):
        outbox = self.market.outbox
        position, outbox.position = outbox.position, 0
        dumped = snapshot.dump(self.market)
        outbox.position = position
        return dumped

    def next(self, times=1):
        """Run to the end of the phase."""
        for _ in range(times):
            events = self.ok(f"at time={time_text(state.find(self.market, 'F').ends)}")
        return events

    def declare(self, **quantities):
        """Positive buys and negative sells, in this order."""
        return self.ok("\n".join(declaration(account, qty) for account, qty in quantities.items()))

    def round(self, **quantities):
        self.declare(**quantities)
        return self.next()

    def confirm(self, accounts):
        return self.ok("\n".join(f"confirm fixing=F account={account}" for account in accounts))

    def cash(self, account):
        return self.one(f"show_account account={account}", "account")["cash"]

    def held(self):
        """Cash and credit in yuan, for each account that holds any."""
        shown = [self.one(f"show_collateral account={account}", "collateral") for account in ACCOUNTS]
        for each in shown:
            assert self.market.account(each["account"]).frozen == int(each["cash_held"].replace(".", ""))
        totals = {each["account"]: float(each["cash_held"]) + float(each["credit_held"]) for each in shown}
        return {account: total for account, total in totals.items() if total}


def declaration(account, qty):
    return f"declare fixing=F account={account} side={'sell' if qty < 0 else 'buy'} qty={abs(qty)}"


def in_round(**parameters):
    """The first round, at 1000."""
    session = Session(**parameters)
    session.next(2)
    return session


def paired(**parameters):
    """A is to buy 100 from B at 1000, and neither has confirmed."""
    session = in_round(**parameters)
    session.round(A=100, B=-100)
    return session
