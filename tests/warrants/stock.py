"""Script lines that the warrant tests share."""

ACCOUNTS = """
at time=2026-03-02T10:00:00
open_account account=ISSUER member=P0
open_account account=A member=P1
open_account account=B member=P2
list symbol=STK rulebook=stock prev_close=10
"""


def warrant(symbol="W", **changes):
    """A change to None leaves a key out."""
    terms = {"prev_close": 1, "underlying": "STK", "kind": "call", "settlement": "physical", "strike": 5, "ratio": 1}
    terms |= {"issuer": "ISSUER", "units": 10**8, "exercise_from": "2026-03-02", "expires": "2026-12-31"}
    terms |= {"guarantee": "G", **changes}
    keys = " ".join(f"{key}={value}" for key, value in terms.items() if value is not None)
    return f"list symbol={symbol} rulebook=warrant {keys}\n"


STOCK = f"""{ACCOUNTS}{warrant()}
transfer_in account=ISSUER symbol=STK qty=1000
allot symbol=W account=A qty=10000
"""
