"""The plainest exchange that follows the rules of continuous trading, to compare the real one with.

One instrument, settled at once. It keeps a flat list of orders, and works out each balance afresh in fractions.
"""

import math
from dataclasses import dataclass
from fractions import Fraction


def fen(value):
    return Fraction(math.floor(value * 100 + Fraction(1, 2)), 100)


@dataclass(eq=False)
class Order:
    id: str
    account: str
    side: str
    qty: int
    price: Fraction
    filled: int = 0
    amount: Fraction = Fraction(0)

    @property
    def open(self):
        return self.qty - self.filled


class NaiveExchange:
    def __init__(self, prev_close, fee_rate, cash, units):
        self.last, self.fee_rate, self.cash, self.units = prev_close, fee_rate, cash, units
        self.low, self.high = fen(prev_close * Fraction(9, 10)), fen(prev_close * Fraction(11, 10))
        self.resting, self.used = [], set()

    def fee(self, amount):
        return fen(amount * self.fee_rate)

    def hold(self, order):
        value = order.open * order.price
        return value + self.fee(order.amount + value) - self.fee(order.amount)

    def available(self, account, but=None):
        own = [order for order in self.resting if order.account == account and order is not but]
        return (
            self.cash[account] - sum(self.hold(order) for order in own if order.side == "buy"),
            self.units[account] - sum(order.open for order in own if order.side == "sell"),
        )

    def refusal(self, order, old=None):
        cash, units = self.available(order.account, but=old)
        if not self.low <= order.price <= self.high:
            return "price_band"
        if order.id in self.used:
            return "duplicate_id"
        if order.open <= 0:
            return "invalid"
        if order.side == "buy":
            return "insufficient_cash" if self.hold(order) > cash else None
        return "insufficient_holding" if order.open > units else None

    def reachable(self, order):
        sign = 1 if order.side == "buy" else -1
        others = [o for o in self.resting if o.side != order.side and o.price * sign <= order.price * sign]
        return sorted(others, key=lambda other: other.price * sign)

    def match(self, order, tif):
        for other in self.reachable(order):
            if other.account == order.account:
                yield "cancelled", order.id, order.open
                return
            buy, sell = (order, other) if order.side == "buy" else (other, order)
            qty, self.last = min(order.open, other.open), sorted([buy.price, sell.price, self.last])[1]
            for party, sign in ((buy, 1), (sell, -1)):
                fee = self.fee(party.amount + qty * self.last) - self.fee(party.amount)
                self.cash[party.account] -= sign * qty * self.last + fee
                self.units[party.account] += sign * qty
                party.filled += qty
                party.amount += qty * self.last
            yield "trade", buy.id, sell.id, qty, self.last
            yield "filled", buy.id, qty
            yield "filled", sell.id, qty
            if not other.open:
                self.resting.remove(other)
            if not order.open:
                return
        if tif == "day":
            self.resting.append(order)
        else:
            yield "cancelled", order.id, order.open

    def order(self, id, account, side, qty, price, tif):
        order = Order(id, account, side, qty, price)
        if reason := self.refusal(order):
            return [("rejected", reason)]
        self.used.add(id)
        others = self.reachable(order)
        before_own = others[: [*(other.account for other in others), account].index(account)]
        if tif == "fok" and sum(other.open for other in before_own) < qty:
            return [("accepted", id, qty), ("cancelled", id, qty)]
        return [("accepted", id, qty), *self.match(order, tif)]

    def find(self, id):
        return next((order for order in self.resting if order.id == id), None)

    def missing(self, id):
        return [("rejected", "too_late" if id in self.used else "unknown_id")]

    def cancel(self, id):
        if not (order := self.find(id)):
            return self.missing(id)
        self.resting.remove(order)
        return [("cancelled", id, order.open)]

    def replace(self, id, new_id, qty, price):
        if not (old := self.find(id)):
            return self.missing(id)
        new = Order(new_id, old.account, old.side, qty, price, old.filled, old.amount)
        if reason := self.refusal(new, old):
            return [("rejected", reason)]
        self.used.add(new_id)
        if price == old.price and qty < old.qty:
            self.resting[self.resting.index(old)] = new
            return [("replaced", id, qty)]
        self.resting.remove(old)
        return [("replaced", id, qty), *self.match(new, "day")]

    def depth(self, side):
        prices = sorted({order.price for order in self.resting if order.side == side}, reverse=side == "buy")
        return [(p, sum(o.open for o in self.resting if (o.side, o.price) == (side, p))) for p in prices[:5]]
