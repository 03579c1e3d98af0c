"""An alert, and the evidence that goes with it."""

from typing import Any

import orjson

from engine.messages.codec import read_event
from engine.messages.units import readable, time_text
from engine.messages.wire import Reader

MAX_ALERTS = 10_000  # About traders, in one day.
_KEYS = (
    *("time", "event", "trade_id", "id", "new_id", "account", "method", "side", "qty", "price"),
    *("buyer", "seller", "buy_id", "sell_id"),
)

# An order's record and its source, or a trade's record and those of its buyer and seller. A source is "" if unknown.
Exhibit = tuple[bytes, str, str]


def shown(exhibit: Exhibit) -> dict[str, Any]:
    reader = Reader(exhibit[0])
    reader.advance()
    keys = read_event(reader).shown()
    names = ("buyer_source", "seller_source") if "buyer" in keys else ("source",)
    sources = {name: readable(source) for name, source in zip(names, exhibit[1:], strict=False) if source}
    return {name: keys[name] for name in _KEYS if keys.get(name)} | sources


def alert(time: int, kind: str, symbol: str, trader: str, text: str, evidence: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "time": time_text(time),
        "alert": kind,
        "symbol": symbol,
        "trader": readable(trader),
        "text": readable(text),
        "evidence": evidence,
    }


class DayAlerts:
    """One calendar day's, each as a line of JSON."""

    def __init__(self, day: int = 0, lines: list[bytes] | None = None, about_traders: int = 0) -> None:
        self.day, self.lines, self.about_traders = day, lines or [], about_traders

    def about_market(self, time: int, kind: str, symbol: str, text: str, evidence: list[dict[str, Any]]) -> None:
        self.lines.append(orjson.dumps(alert(time, kind, symbol, "", text, evidence)))

    def about_trader(self, time: int, kind: str, symbol: str, trader: str, text: str, exhibits: list[Exhibit]) -> None:
        self.about_traders += 1
        if self.about_traders <= MAX_ALERTS:
            self.lines.append(orjson.dumps(alert(time, kind, symbol, trader, text, [*map(shown, exhibits)])))
        elif self.about_traders == MAX_ALERTS + 1:
            text = f"the day has had {MAX_ALERTS} alerts about traders, and no more are kept"
            self.about_market(time, "incomplete", "", text, [])
