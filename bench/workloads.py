# compiled
"""The order flows. Each is seeded, so every server and every run gets the same requests."""

from collections.abc import Callable
from random import Random

from bench.flow import DAY_ORDER, IOC_ORDER, MID_PRICE, Flow, buys

_ACCOUNTS = 10
_LARGEST_QTY = 100
_LARGEST_IOC_QTY = 10
_TOUCH_TICKS = 25
_BOOK_TICKS = 800  # 1,000 orders then stand at about 750 prices.


class Dice:
    generator: Random

    def __init__(self) -> None:
        self.generator = Random(1)

    def below(self, bound: int) -> int:
        share: float = self.generator.random()
        return int(share * bound)


def new_orders(count: int, brokers: int = 1, symbols: int = 1) -> Flow:
    """Day orders within 25 ticks of one price. About 4 in 10 trade on arrival."""
    dice = Dice()
    pairs = max(_ACCOUNTS // 2 // brokers, 1)
    warm_up = count // 10
    flow = Flow(warm_up + count, brokers, 2 * pairs * brokers, symbols)
    flow.warm_up = warm_up
    for request in range(warm_up + count):
        account = 2 * (request % brokers + brokers * dice.below(pairs)) + dice.below(2)
        price = MID_PRICE - _TOUCH_TICKS + dice.below(2 * _TOUCH_TICKS + 1)
        flow.order(DAY_ORDER, account, dice.below(symbols), 1 + dice.below(_LARGEST_QTY), price)
    return flow


def cancel_heavy(count: int, resting: int = 1000) -> Flow:
    """50% day orders, 5% IOC orders and 45% cancels, in a book that keeps its size."""
    return _mix(count, resting, _ACCOUNTS, 50, 5, 45)


def exchange_core(count: int) -> Flow:
    """The mix that exchange-core publishes: 9% day, 3% IOC, 6% cancel, 82% replace; 1,000 accounts and orders."""
    return _mix(count, 1000, 1000, 9, 3, 6)


def queued_cancels(count: int, prices: int) -> Flow:
    """`count` bids spread evenly over some prices, then a cancel for each of a random half."""
    dice = Dice()
    flow = Flow(count + count // 2, 1, 2, 1)
    for request in range(count):
        flow.order(DAY_ORDER, 0, 0, 1, MID_PRICE - request % prices)
    flow.warm_up = count
    for _ in range(count // 2):
        flow.cancel(flow.book.get(dice.below(flow.resting)))
    return flow


def _mix(count: int, resting: int, accounts: int, day: int, ioc: int, cancel: int) -> Flow:
    """Shares are in percent, and replaces make up the rest."""
    dice = Dice()
    warm_up = resting + count // 10
    flow = Flow(warm_up + count, 1, accounts, 1)
    flow.warm_up = warm_up
    for request in range(warm_up + count):
        roll = dice.below(100) if request >= resting and flow.resting else 0
        # More orders come than are cancelled. Trading takes away the surplus.
        cross = flow.resting > resting and dice.below(4) == 0
        account = dice.below(accounts)
        if roll < day:
            flow.order(DAY_ORDER, account, 0, 1 + dice.below(_LARGEST_QTY), _price(flow, dice, account, cross))
        elif roll < day + ioc:
            flow.order(IOC_ORDER, account, 0, 1 + dice.below(_LARGEST_IOC_QTY), _price(flow, dice, account, True))
        elif roll < day + ioc + cancel:
            flow.cancel(flow.book.get(dice.below(flow.resting)))
        else:
            original = flow.book.get(dice.below(flow.resting))
            price = _price(flow, dice, flow.account.get(original), cross)
            flow.replace(original, price + (price == flow.price.get(original)))
    return flow


def _price(flow: Flow, dice: Dice, account: int, cross: bool) -> int:
    """The other side's best price, or one on the account's own side of the middle."""
    other = flow.best(0, not buys(account)) if cross else -1
    if other >= 0:
        return flow.price.get(other)
    away = 1 + dice.below(_BOOK_TICKS)
    return MID_PRICE - away if buys(account) else MID_PRICE + away


WORKLOADS: dict[str, Callable[[int], Flow]] = {
    "new-orders": new_orders,
    "cancel-heavy": cancel_heavy,
    "exchange-core": exchange_core,
}
