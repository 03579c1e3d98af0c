"""A market in which every kind of public state is showing, at 10:12 on its third day."""

ACCOUNTS = ("ALICE", "BRUNO", "CHLOE")
RESERVE = "33.33"

STOCK = "\n".join(
    [
        "at time=2026-03-02T10:00:00",
        "list symbol=HBEA rulebook=hubei prev_close=40.00 name=湖北碳配额",
        "list symbol=SZA rulebook=shenzhen prev_close=30.00 name=深圳碳配额",
        "list symbol=AL rulebook=qianhai prev_close=14000 tick=1 steps=0:10 round_seconds=90 propose_seconds=60",
        *(
            line
            for account in ACCOUNTS
            for line in (
                f"open_account account={account} member=M-{account}",
                f"deposit account={account} amount=900000000",
                f"admit_member account={account} symbol=AL",
                *(f"transfer_in account={account} symbol={symbol} qty=5000000" for symbol in ("HBEA", "SZA", "AL")),
            )
        ),
    ]
)

EARLIER_DAYS = """
order id=s0 account=BRUNO symbol=HBEA side=sell qty=100 price=40.00
order id=b0 account=ALICE symbol=HBEA side=buy qty=100 price=40.00
at time=2026-03-03T10:00:00
intent id=I account=BRUNO symbol=SZA side=sell qty=20000 price=31
deal id=d1 ref=I account=BRUNO counterparty=ALICE symbol=SZA side=sell qty=20000 price=31
deal id=d2 ref=I account=ALICE counterparty=BRUNO symbol=SZA side=buy qty=20000 price=31
"""

LAST_DAY = f"""
at time=2026-03-04T09:40:00
offer id=LOT-7 method=auction account=CHLOE symbol=SZA side=sell qty=1000 price=30 reserve={RESERVE} \
start=2026-03-04T10:00:00 free_minutes=30 extend_minutes=10
approve id=LOT-7
enroll offer=LOT-7 account=ALICE
enroll offer=LOT-7 account=BRUNO
admit offer=LOT-7 account=ALICE
admit offer=LOT-7 account=BRUNO
fixing id=F symbol=AL start=2026-03-04T10:09:00 fallback_price=14000
at time=2026-03-04T10:10:10
bid id=a1 offer=LOT-7 account=ALICE price=30.50
declare fixing=F account=ALICE side=buy qty=600
declare fixing=F account=BRUNO side=sell qty=200
at time=2026-03-04T10:12:00
order id=s1 account=BRUNO symbol=HBEA side=sell qty=30 price=41.00
order id=b1 account=ALICE symbol=HBEA side=buy qty=10 price=41.00
order id=b2 account=ALICE symbol=HBEA side=buy qty=1500 price=40.50
"""

FLOOR = "\n".join([STOCK, EARLIER_DAYS, LAST_DAY])
