"""What the client raises."""


class Refused(Exception):
    """The exchange refused a request, which changed nothing. `reason` is a stable code, such as `price_band`."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(reason, text)
        self.reason, self.text = reason, text

    def __str__(self) -> str:
        return f"{self.reason}: {self.text}"


class Disconnected(ConnectionError):
    """There is no connection, the logon was refused, or a request got no answer and its outcome is unknown."""
