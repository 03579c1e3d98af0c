"""A broker's FIX client on simplefix, which shares no code with the gateway."""

import socket

import simplefix

from tests.support.exchange import PASSWORD


class Broker:
    """Messages are dicts from tag to text. Numbers carry over from one connection to the next."""

    def __init__(self, port, comp_id, password=PASSWORD):
        self.port, self.comp_id, self.password = port, comp_id, password
        self.next_out, self.socket = 1, None

    def connect(self):
        self.close()
        self.socket, self.parser = socket.create_connection(("127.0.0.1", self.port), 60), simplefix.FixParser()
        return self

    def log_on(self, *fields):
        self.connect().send("A", (98, 0), (108, 30), *fields, (553, self.comp_id), (554, self.password))
        self.logon = self.expect("A")
        return self

    def encode(self, kind, *fields, seq=None, header=()):
        message = simplefix.FixMessage()
        for tag, value in ((8, "FIX.4.4"), (35, kind), (49, self.comp_id), (56, "TANEX"), (34, seq or self.next_out)):
            message.append_pair(tag, value, header=True)
        message.append_utc_timestamp(52, header=True)
        for tag, value in (*header, *fields):
            message.append_utc_timestamp(tag) if value is ... else message.append_pair(tag, value)
        self.next_out += seq is None
        return message.encode()

    def send(self, kind, *fields, **options):
        """Fields are (tag, value) pairs; the value `...` is the time now."""
        self.socket.sendall(self.encode(kind, *fields, **options))

    def order(self, id, account, side, qty, price, *fields, symbol="HBEA"):
        side = {"buy": 1, "sell": 2}[side]
        self.send(
            "D", (11, id), (1, account), (55, symbol), (54, side), (60, ...), (38, qty), (40, 2), (44, price), *fields
        )

    def receive(self):
        """The next message, or None once the exchange has closed the connection."""
        while (message := self.parser.get_message()) is None:
            try:
                data = self.socket.recv(1 << 12)
            except ConnectionError:
                return None
            if not data:
                return None
            self.parser.append_buffer(data)
        return {int(tag): value.decode("utf-8", "surrogateescape") for tag, value in message.pairs}

    def expect(self, kind, tags=None):
        """The next message but for heartbeats, which must be of this kind and have these tags."""
        while (message := self.receive()) and message[35] == "0" != kind:
            pass
        assert message and message[35] == kind, message
        assert {tag: message.get(tag) for tag in tags or {}} == (tags or {}), message
        return message

    def close(self):
        if self.socket:
            self.socket.close()

    def __enter__(self):
        return self.log_on()

    def __exit__(self, *_):
        self.close()
