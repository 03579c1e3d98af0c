"""Where the cluster is, and how to be let in."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from engine.messages.reasons import Malformed

DEFAULT_NAME = "tanex"
DEFAULT_PORT = 4222
_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")

File = Path | str | None


@dataclass(frozen=True)
class Location:
    servers: tuple[str, ...]  # Each is HOST:PORT.
    name: str = DEFAULT_NAME  # Of the exchange, among others on the cluster.
    user: str | None = field(default=None, repr=False)  # Without a password, it is a token.
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: File = None
    cert: File = None
    key: File = None

    @classmethod
    def parse(cls, url: str, ca: File = None, cert: File = None, key: File = None) -> Self:
        """The error never repeats the URL, which may hold a password."""
        wrong = Malformed(
            "--journal is written nats://[USER:PASSWORD@]HOST:PORT,...[/NAME], or tls://...; "
            "percent-encode a password, and use letters, digits, - and _ in a name"
        )
        try:
            parts = [urlsplit(each.strip() if "://" in each else f"//{each.strip()}") for each in url.split(",")]
            ports = [part.port or DEFAULT_PORT for part in parts]
        except ValueError:
            raise wrong from None
        names = {part.path.strip("/") for part in parts} - {""} or {DEFAULT_NAME}
        schemes, name = {part.scheme for part in parts}, names.pop()
        if not parts[0].scheme or schemes - {"nats", "tls", ""} or names or not _NAME.fullmatch(name):
            raise wrong
        logins = {(part.username, part.password) for part in parts if part.username}
        if len(logins) > 1 or any(not part.hostname or part.query or part.fragment for part in parts):
            raise wrong
        if logins and not parts[0].username:  # A comma in the password, whose first half would pass for an address.
            raise wrong
        if key and not cert:
            raise Malformed("--journal-key needs --journal-cert")
        user, password = (unquote(word) if word else None for word in (parts[0].username, parts[0].password))
        hosts = [f"[{part.hostname}]" if ":" in str(part.hostname) else part.hostname for part in parts]
        servers = tuple(f"{host}:{port}" for host, port in zip(hosts, ports, strict=True))
        return cls(servers, name, user, password, "tls" in schemes or bool(ca or cert), ca, cert, key)

    def __str__(self) -> str:
        return f"{'tls' if self.tls else 'nats'}://{','.join(self.servers)}/{self.name}"

    def tls_context(self) -> ssl.SSLContext | None:
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca)
            if self.cert:
                context.load_cert_chain(self.cert, self.key, password="")
        except OSError as error:
            named = " and ".join(str(path) for path in (self.ca, self.cert, self.key) if path)
            raise Malformed(f"can't use {named}, unencrypted PEM, for the journal's TLS: {error}") from None
        return context
