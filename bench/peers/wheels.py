"""Order books from PyPI, on the same requests as the engine. Neither has accounts, holds or fees."""

import gc
import time
from collections.abc import Callable
from typing import Any

from bench.errors import Failed, Missing
from bench.flow import CANCEL, DAY_ORDER, IOC_ORDER, REPLACE, Flow, buys
from bench.processes import pinned

Row = tuple[int, bool, int, int, int]
Orders = list[Any]


def _rows(flow: Flow) -> list[Row]:
    kinds, accounts, prices, quantities, originals = (
        column.values(0, flow.size) for column in (flow.kind, flow.account, flow.price, flow.qty, flow.original)
    )
    return list(zip(kinds, map(buys, accounts), prices, quantities, originals, strict=True))


def _rate(play: Callable[[list[Any]], None], rows: list[Any], warm_up: int) -> float:
    play(rows[:warm_up])
    rows = rows[warm_up:]
    gc.disable()
    try:
        with pinned():
            began = time.perf_counter()
            play(rows)
            return len(rows) / (time.perf_counter() - began)
    finally:
        gc.enable()


def _check(name: str, resting: int, flow: Flow) -> None:
    if resting != flow.resting:
        raise Failed(f"{name} was left with {resting:,} orders where the flow leaves {flow.resting:,}")


def liquibook_rate(flow: Flow) -> float:
    """Its plainest book, with no depth and no listener. Its order objects are made beforehand."""
    try:
        import liquibook
    except ImportError:
        raise Missing("liquibook is not installed: pip install 'tanex[bench]'") from None
    book, ioc, orders = liquibook.liquibook_book_OrderBook(), liquibook.oc_immediate_or_cancel, Orders()
    steps = []
    for kind, buy, price, qty, original in _rows(flow):
        orders.append(
            orders[original]
            if kind >= CANCEL
            else liquibook.SimpleOrder(buy, price, qty, 0, ioc if kind == IOC_ORDER else 0)
        )
        orders[-1].accept()  # Until then it ignores a replace.
        steps.append((kind, orders[-1], price))

    def play(steps: list[tuple[int, Any, int]]) -> None:
        add, cancel, replace = book.add, book.cancel, book.replace
        for kind, order, price in steps:
            if kind == DAY_ORDER:
                add(order)
            elif kind == REPLACE:
                replace(order, 0, price)
                order.replace(0, price)  # The book leaves this to its caller, and finds an order by its price.
            elif kind == CANCEL:
                cancel(order)
            else:
                add(order, ioc)

    rate = _rate(play, steps, flow.warm_up)
    _check("liquibook", len(book.bids()) + len(book.asks()), flow)
    return rate


def lightmatchingengine_rate(flow: Flow) -> float:
    """It has neither IOC nor replace, so these are made of an order and a cancel."""
    try:
        from lightmatchingengine.lightmatchingengine import LightMatchingEngine
    except ImportError:
        raise Missing("lightmatchingengine is not installed: pip install 'tanex[bench]'") from None
    book, orders = LightMatchingEngine(), Orders()

    def play(rows: list[Row]) -> None:
        add, cancel, keep = book.add_order, book.cancel_order, orders.append
        for kind, buy, price, qty, original in rows:
            if kind >= CANCEL:
                order = orders[original]
                qty = order.leaves_qty
                cancel(order.order_id, "")
            if kind != CANCEL:
                order = add("", price, qty, 2 - buy)[0]
                if kind == IOC_ORDER and order.leaves_qty:
                    cancel(order.order_id, "")
            keep(order)

    rate = _rate(play, _rows(flow), flow.warm_up)
    sides = book.order_books[""].bids, book.order_books[""].asks
    _check("lightmatchingengine", sum(len(queue) for side in sides for queue in side.values()), flow)
    return rate
