# compiled
"""What each trader does in one instrument in one day, held against the thresholds. It sees every order and trade."""

from typing import Any

from engine.messages.units import RATE_SCALE, SECOND, price_text, rate_text
from engine.messages.vocabulary.supervision import AlertRules
from marketdata.surveillance.alerts import DayAlerts, Exhibit

_MAX_EXHIBITS = 10
_MAX_REPEATS = 10  # Of an alert about a single order, for one trader, instrument and day.

_SAVED = (
    *("trader", "orders", "cancels", "buys", "sells", "bought", "sold", "cost", "losses", "lost_qty"),
    *("times", "trades", "losing_trades", "cancelled", "raised"),
)


class Conduct:
    trader: str  # An account, or a group of linked ones.
    orders: int = 0
    cancels: int = 0
    buys: int = 0
    sells: int = 0
    bought: int = 0
    sold: int = 0
    cost: int = 0  # The price at which its position of the day last grew.
    losses: int = 0
    lost_qty: int = 0
    times: list[int]  # Of its latest orders, as a ring.
    trades: list[Exhibit]  # The latest of each.
    losing_trades: list[Exhibit]
    cancelled: list[Exhibit]
    raised: dict[str, int]

    def __init__(self, trader: str) -> None:
        self.trader, self.raised = trader, {}
        self.times, self.trades, self.losing_trades, self.cancelled = [], [], [], []

    def saved(self) -> list[Any]:
        return [getattr(self, name) for name in _SAVED]


def restored_conduct(values: list[Any]) -> Conduct:
    conduct = Conduct("")
    for name, value in zip(_SAVED, values, strict=True):
        setattr(conduct, name, value)
    return conduct


def _keep(exhibits: list[Exhibit], exhibit: Exhibit) -> None:
    if exhibits and exhibits[-1] is exhibit:  # Both sides of the trade are of one group.
        return
    if len(exhibits) == _MAX_EXHIBITS:
        del exhibits[0]
    exhibits.append(exhibit)


def _reaches(value: int, threshold: int) -> bool:
    return 0 < threshold <= value


class Watchlist:
    """One instrument's thresholds and traders."""

    symbol: str
    thresholds: dict[str, int]
    last: int = 0  # The latest price of the live quote, or the previous close.
    traders: dict[str, Conduct]
    by_account: dict[bytes, Conduct]
    alerts: DayAlerts
    reversal_trades: int
    reversal_qty: int
    loss_trades: int
    loss_qty: int
    order_qty: int
    dense_orders: int
    dense_seconds: int
    price_gap: int
    cancels: int
    cancel_share: int
    cancel_qty: int
    volume: int

    def __init__(self, symbol: str, parameters: dict[str, Any], last: int, alerts: DayAlerts) -> None:
        self.symbol, self.last, self.alerts = symbol, last, alerts
        self.thresholds = {name: parameters.get(name, key.default) for name, key in AlertRules.KEYS.items()}
        self.traders, self.by_account = {}, {}
        rules = AlertRules.of(self.thresholds)
        self.reversal_trades, self.reversal_qty = rules.alert_reversal_trades, rules.alert_reversal_qty
        self.loss_trades, self.loss_qty = rules.alert_loss_trades, rules.alert_loss_qty
        self.order_qty, self.price_gap, self.volume = rules.alert_order_qty, rules.alert_price_gap, rules.alert_volume
        self.dense_orders, self.dense_seconds = rules.alert_dense_orders, rules.alert_dense_seconds
        self.cancels, self.cancel_share = rules.alert_cancels, rules.alert_cancel_share
        self.cancel_qty = rules.alert_cancel_qty

    def order(self, conduct: Conduct, time: int, qty: int, price: int, exhibit: Exhibit) -> None:
        if _reaches(qty, self.order_qty) and self._is_new(conduct, "large_order", _MAX_REPEATS):
            self._raise(
                time, "large_order", conduct, f"an order for {qty}; the threshold is {self.order_qty}", [exhibit]
            )
        gap: int = max(price - self.last, self.last - price)
        far: bool = self.last > 0 and _reaches(gap * RATE_SCALE, self.last * self.price_gap)
        if far and self._is_new(conduct, "off_market_order", _MAX_REPEATS):
            text = f"an order at {price_text(price)}, {rate_text(self.price_gap * 100)}% or more from the last price"
            self._raise(time, "off_market_order", conduct, f"{text} of {price_text(self.last)}", [exhibit])
        if self.dense_orders:
            self._check_density(conduct, time, exhibit)
        conduct.orders += 1

    def cancel(self, conduct: Conduct, time: int, qty: int, exhibit: Exhibit) -> None:
        conduct.cancels += 1
        _keep(conduct.cancelled, exhibit)
        if _reaches(qty, self.cancel_qty) and self._is_new(conduct, "large_cancel", _MAX_REPEATS):
            self._raise(
                time, "large_cancel", conduct, f"a cancel of {qty}; the threshold is {self.cancel_qty}", [exhibit]
            )
        mostly: bool = conduct.cancels * RATE_SCALE >= conduct.orders * self.cancel_share
        if mostly and _reaches(conduct.cancels, self.cancels) and self._is_new(conduct, "frequent_cancels", 1):
            text = f"{conduct.cancels} cancels against {conduct.orders} orders"
            self._raise(time, "frequent_cancels", conduct, text, conduct.cancelled)

    def trade(self, buyer: Conduct, seller: Conduct, time: int, qty: int, price: int, exhibit: Exhibit) -> None:
        if buyer is not seller:
            self._check_loss(buyer, time, qty, price, 1, exhibit)
            self._check_loss(seller, time, qty, price, -1, exhibit)
        buyer.buys += 1
        buyer.bought += qty
        seller.sells += 1
        seller.sold += qty
        self._check_totals(buyer, time, exhibit)
        self._check_totals(seller, time, exhibit)

    def _check_density(self, conduct: Conduct, time: int, exhibit: Exhibit) -> None:
        times = conduct.times
        if len(times) < self.dense_orders:
            times.append(time)
        else:
            times[conduct.orders % self.dense_orders] = time
        if len(times) == self.dense_orders:
            oldest: int = times[(conduct.orders + 1) % self.dense_orders]
            if time - oldest < self.dense_seconds * SECOND and self._is_new(conduct, "dense_orders", 1):
                text = f"{self.dense_orders} orders in {(time - oldest) / SECOND:g} seconds, ending with this one"
                self._raise(time, "dense_orders", conduct, text, [exhibit])

    def _check_loss(self, conduct: Conduct, time: int, qty: int, price: int, sign: int, exhibit: Exhibit) -> None:
        closed: int = min(qty, max((conduct.sold - conduct.bought) * sign, 0))
        if closed and (price - conduct.cost) * sign > 0:
            conduct.losses += 1
            conduct.lost_qty += closed
            if conduct.trades and conduct.trades[-1] not in conduct.losing_trades[-1:]:
                _keep(conduct.losing_trades, conduct.trades[-1])
            _keep(conduct.losing_trades, exhibit)
            many: bool = _reaches(conduct.losses, self.loss_trades) or _reaches(conduct.lost_qty, self.loss_qty)
            if many and self._is_new(conduct, "buy_high_sell_low", 1):
                text = f"{conduct.lost_qty} bought high and sold low; trades that closed at a loss: {conduct.losses}"
                self._raise(time, "buy_high_sell_low", conduct, text, conduct.losing_trades)
        if closed < qty:
            conduct.cost = price

    def _check_totals(self, conduct: Conduct, time: int, exhibit: Exhibit) -> None:
        _keep(conduct.trades, exhibit)
        often: bool = _reaches(min(conduct.buys, conduct.sells), self.reversal_trades)
        much: bool = _reaches(min(conduct.bought, conduct.sold), self.reversal_qty)
        if (often or much) and self._is_new(conduct, "reversed_trading", 1):
            text = f"bought {conduct.bought} and sold {conduct.sold}; buys: {conduct.buys}, sales: {conduct.sells}"
            self._raise(time, "reversed_trading", conduct, text, conduct.trades)
        if _reaches(conduct.bought + conduct.sold, self.volume) and self._is_new(conduct, "heavy_volume", 1):
            text = f"bought {conduct.bought} and sold {conduct.sold}; the threshold is {self.volume} in all"
            self._raise(time, "heavy_volume", conduct, text, conduct.trades)

    def _is_new(self, conduct: Conduct, kind: str, most: int) -> bool:
        count: int = conduct.raised.get(kind, 0)
        if count < most:
            conduct.raised[kind] = count + 1
        return count < most

    def _raise(self, time: int, kind: str, conduct: Conduct, text: str, exhibits: list[Exhibit]) -> None:
        self.alerts.about_trader(time, kind, self.symbol, conduct.trader, text, exhibits)
