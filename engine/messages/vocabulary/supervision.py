"""The operator's powers, and the thresholds of the alerts."""

from engine.messages.fields import Count, Qty, Rate
from engine.messages.schema import Rules


class AlertRules(Rules):
    """When `tanex alerts` speaks. Counts are of one day and one instrument, and 0 turns a test off.

    - `alert_reversal_trades`, `alert_reversal_qty`: trading both ways, or between linked accounts.
    - `alert_loss_trades`, `alert_loss_qty`: trades that buy back higher, or sell lower, than the trade before.
    - `alert_order_qty`: a large order. `alert_dense_orders`: so many orders within `alert_dense_seconds`.
    - `alert_price_gap`: an order priced this far from the last trade.
    - `alert_cancels`: so many cancels, if they are also `alert_cancel_share` of the orders.
    - `alert_cancel_qty`: a large cancel. `alert_volume`: units bought and sold.
    - `alert_news_qty`: net purchases or sales on the day of an announcement and the `alert_news_days` before it.
    - `alert_run_days`, `alert_run_move`: so many closes in a row move one way, and this far in all.
    - `alert_drop_share`: more than this share of the connected members drop within `alert_drop_seconds`.
    """

    alert_reversal_trades: Count = 5
    alert_reversal_qty: Qty = 10_000
    alert_loss_trades: Count = 5
    alert_loss_qty: Qty = 10_000
    alert_order_qty: Qty = 100_000
    alert_dense_orders: Count = 300
    alert_dense_seconds: Count = 60
    alert_price_gap: Rate = 8_000_000
    alert_cancels: Count = 100
    alert_cancel_share: Rate = 50_000_000
    alert_cancel_qty: Qty = 50_000
    alert_volume: Qty = 500_000
    alert_news_qty: Qty = 50_000
    alert_news_days: Count = 2
    alert_run_days: Count = 3
    alert_run_move: Rate = 15_000_000
    alert_drop_share: Rate = 10_000_000
    alert_drop_seconds: Count = 60
