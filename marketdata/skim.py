# compiled
"""One pass over the event log: count the orders, frame the tape as MQTT packets, and pick out the named events."""

import orjson

from engine.messages.codec import pack, unpack
from engine.messages.codes import ACCEPTED, NAMED, TRADE
from engine.messages.raw import copy_bytes, slice_buffer
from engine.messages.schema import Event
from engine.messages.units import PRICE_PLACES, time_text, to_text
from engine.messages.wire import Reader
from marketdata.packets import PUBLISH, field, packet
from marketdata.raw import find_record, put_decimal
from marketdata.series import Series

_HEADER_BYTES = 3  # Every trade's packet is between 128 and 16,383 bytes long, so its length takes two.
_ROOM = 1024  # More than the longest packet of a trade.
_WANTED = 1 << ACCEPTED | 1 << TRADE | 1 << NAMED
_VOIDED = pack(["trade_voided", None])[:-1]  # How that event's text begins.


class Listing:
    """What is the same in all of an instrument's packets."""

    topic: bytes
    opening: bytes  # The topic, and the payload up to the method.
    series: Series

    def __init__(self, symbol: str, series: Series) -> None:
        self.topic = field(f"tanex/{symbol}/trades")
        self.opening = self.topic + b'{"event":"trade","symbol":%b,"method":' % orjson.dumps(symbol)
        self.series = series


class Skimmer:
    orders: int = 0
    trades: int = 0
    series: dict[str, Series]
    named: list[tuple[int, bytes]]  # Of the latest run: each event's time, and its packed name and keys.
    last_record: bytes
    _listings: dict[bytes, Listing]
    _out: bytearray
    _size: int = 0
    _method: bytes
    _method_text: bytes
    _time: int = 0
    _time_text: bytes

    def __init__(self) -> None:
        self.series, self.named, self._listings = {}, [], {}
        self._out = bytearray(_ROOM)
        self.last_record = self._method = self._method_text = self._time_text = b""

    def skim(self, records: bytes) -> bytes:
        """The packets of the trades among `records`."""
        reader = Reader(records)
        self.named, self._size = [], 0
        while reader.seek(find_record(records, reader.end, _WANTED)):
            if reader.kind == ACCEPTED:
                self.orders += 1
            elif reader.kind == TRADE:
                self.trades += 1
                self._trade(reader)
            elif reader.kind == NAMED:
                time = reader.number()
                packed = reader.text()
                if packed.startswith(_VOIDED):
                    self._void(time, packed)
                else:
                    self.named.append((time, packed))
        while reader.advance():  # To the last record, by which a checkpoint knows its log.
            pass
        self.last_record = records[reader.start : reader.end]
        return slice_buffer(self._out, 0, self._size)

    def _trade(self, reader: Reader) -> None:
        time = reader.number()
        trade_id = reader.number()
        number = reader.number()
        if number == 0:  # Block and auction trades are published after the close (Shenzhen 4.5.9, 4.5.10).
            return
        listing = self._listing(reader.text())
        method = reader.text()
        price = reader.number()
        qty = reader.number()
        amount = reader.number()
        if method != self._method:
            self._method, self._method_text = method, b'%b,"number":' % orjson.dumps(to_text(method))
        if time != self._time:
            self._time, self._time_text = time, b'","time":"%b"}' % time_text(time).encode()

        start = self._size
        self._reserve(_ROOM)
        self._size += _HEADER_BYTES
        self._put(listing.opening)
        self._put(self._method_text)
        self._put_number(number, 0)
        self._put(b',"trade_id":')
        self._put_number(trade_id, 0)
        self._put(b',"price":"')
        self._put_number(price, PRICE_PLACES)
        self._put(b'","qty":')
        self._put_number(qty, 0)
        self._put(b',"amount":"')
        self._put_number(amount, 2)
        self._put(self._time_text)
        length = self._size - start - _HEADER_BYTES
        self._out[start] = PUBLISH
        self._out[start + 1] = length & 127 | 128
        self._out[start + 2] = length >> 7
        payload = slice_buffer(self._out, start + _HEADER_BYTES + len(listing.topic), self._size)
        listing.series.add(time, trade_id, price, qty, amount, payload)

    def _void(self, time: int, packed: bytes) -> None:
        name, keys = unpack(packed)
        if keys["live"]:
            listing = self._listing(keys["symbol"].encode())
            listing.series.void(keys["trade_id"], keys["qty"], keys["amount"])
            notice = packet(PUBLISH, listing.topic + orjson.dumps(Event.ALL[name](time=time, **keys).shown()))
            self._reserve(len(notice))
            self._put(notice)

    def _reserve(self, size: int) -> None:
        if self._size + size > len(self._out):
            self._out.extend(bytes(len(self._out) + size))

    def _listing(self, symbol: bytes) -> Listing:
        listing: Listing | None = self._listings.get(symbol)
        if listing is None:
            name = to_text(symbol)
            listing = self._listings[symbol] = Listing(name, self.series.setdefault(name, Series()))
        return listing

    def _put(self, text: bytes) -> None:
        copy_bytes(self._out, self._size, text, 0, len(text))
        self._size += len(text)

    def _put_number(self, value: int, places: int) -> None:
        self._size = put_decimal(self._out, self._size, value, places)
