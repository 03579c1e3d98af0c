"""The FIX acceptor."""

import asyncio
import ssl
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway.brokers.connection import Connection
from gateway.brokers.floor import MAX_STRANGERS, Floor
from gateway.feed import Feed
from gateway.fix.session import LOGON_SECONDS, LOGOUT_SECONDS
from gateway.link import Link


class Acceptor:
    def __init__(self, link: Link, feed: Feed, *, data: Path, comp_id: str, tls: ssl.SSLContext | None) -> None:
        self._floor, self._tls = Floor(link, feed, data, comp_id), tls
        self._server: asyncio.Server | None = None
        link.listeners.append(self._floor.router.route)

    async def start(self, host: str, port: int) -> int:
        """Returns the port, which matters if it was given as 0."""
        self._server = await asyncio.get_running_loop().create_server(
            lambda: Connection(self._floor),
            host,
            port,
            backlog=MAX_STRANGERS,
            ssl=self._tls,
            ssl_handshake_timeout=LOGON_SECONDS if self._tls else None,
        )
        return int(self._server.sockets[0].getsockname()[1])

    async def stop(self) -> None:
        """Log everyone out."""
        floor = self._floor
        if self._server:
            self._server.close()
        for connection in [*floor.connections]:
            connection.log_out("The exchange is stopping")
        if floor.connections:
            with suppress(TimeoutError):
                await asyncio.wait_for(floor.emptied.wait(), LOGOUT_SECONDS + 0.5)
        for connection in [*floor.connections]:
            connection.cut_off("The exchange is stopping")
        await asyncio.sleep(0)
        floor.passwords.close()
        floor.messages.flush()

    def status(self) -> list[dict[str, Any]]:
        """One entry for each connection, logged on or not."""
        return [
            {
                "comp_id": connection.comp_id if connection.desk else None,
                "member": connection.desk and connection.desk.member,
                "role": connection.desk and connection.desk.role,
                "address": connection.address,
                "state": connection.session.state.name.lower(),
                "next_in": connection.line.stream.next_in,
                "next_out": connection.line.last_seq + 1,
                "messages_in": connection.line.messages_in,
                "messages_out": connection.line.messages_out,
                "unsent_bytes": connection.outlet.unsent_bytes,
            }
            for connection in self._floor.connections
        ]
