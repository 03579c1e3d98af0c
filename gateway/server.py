"""`tanex serve`: start the engine, the listeners and the publisher, in that order, and stop them in reverse."""

import asyncio
import contextlib
import dataclasses
import functools
import gc
import os
import signal
import socket
import ssl
import sys
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections.abc import Callable
from typing import cast

import orjson

from engine.compiled import COMPILED
from engine.storage import files
from gateway.acceptor import Acceptor
from gateway.children import Children, StartFailed, ending
from gateway.control import ControlServer
from gateway.feed import Feed
from gateway.link import EngineStopped, Link
from gateway.settings import OFF, Address, Settings, address
from gateway.status import status

PUBLISHER_NICENESS = 5  # On a shared core, orders come before quotes.
SOCKET_BUFFER_BYTES = 1 << 22
_GATEWAY, _ENGINE, _OTHERS = range(3)


def _python(module: str, *arguments: str) -> list[str]:
    """-P keeps the current folder off the path, where a folder named `engine` would be taken for ours."""
    return [sys.executable, "-P", "-m", module, *arguments]


def _cannot_listen(option: str, where: Address, error: OSError) -> StartFailed:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    return StartFailed(f"can't listen on {where}: {cause}; choose another address with --{option}")


def _check_free(option: str, where: Address) -> None:
    """For a port that a child will bind, whose own complaint would be less clear."""
    try:
        socket.create_server(where, family=socket.AF_INET6 if ":" in where.host else socket.AF_INET).close()
    except OSError as error:
        raise _cannot_listen(option, where, error) from None


def _tls(settings: Settings) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        raise StartFailed(
            f"can't use {settings.tls_cert} and its key, unencrypted PEM files, for TLS: {error}"
        ) from None
    return context


class Server:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.children = Children()
        self._cleanup = contextlib.AsyncExitStack()

    async def run(self, on_ready: Callable[[], object]) -> None:
        """Returns after SIGINT or SIGTERM. Raises StartFailed or StorageError with the line to show."""
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop.set)
        serving, stopping = asyncio.create_task(self._serve(on_ready)), asyncio.create_task(stop.wait())
        async with self._cleanup:
            await asyncio.wait((serving, stopping), return_when=asyncio.FIRST_COMPLETED)
            serving.cancel()
            stopping.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await serving

    async def _serve(self, on_ready: Callable[[], object]) -> None:
        settings, tls = self.settings, _tls(self.settings)
        self._pin()
        self._cleanup.push_async_callback(self.children.stop)
        link = Link(settings.clock == "wall")
        engine = await self._start_engine(link)
        with contextlib.suppress(EngineStopped):
            await link.wait(link.ready)
            feed = Feed(link)
            await feed.refresh()
            acceptor = Acceptor(link, feed, data=settings.data, comp_id=settings.comp_id, tls=tls)
            control = ControlServer(link, feed, functools.partial(status, link, acceptor, self.children))
            await control.start(settings.data)
            self._cleanup.callback(control.stop)
            await self._listen(acceptor)
            await self._start_market_data()
            gc.freeze()
            on_ready()
            if settings.busy_poll:
                _spin(link.loop)
            await asyncio.shield(link.stopped)
        await engine.wait()
        raise StartFailed(link.failure or f"the engine {ending(engine)}; every acknowledged order is in the journal")

    def _pin(self) -> None:
        chosen = {cpu for process in range(3) for cpu in self.settings.cpu_of(process) or ()}
        if chosen and (missing := chosen - os.sched_getaffinity(0)):
            raise StartFailed(f"--cpus: there is no CPU {min(missing)} for this process")
        if cpus := self.settings.cpu_of(_GATEWAY):
            os.sched_setaffinity(0, cpus)

    async def _start_engine(self, link: Link) -> Process:
        settings = self.settings
        try:
            files.prepare(settings.data)
            lock = files.lock(settings.data)
        except OSError as error:
            raise StartFailed(f"can't use {settings.data} as the data folder: {error.strerror}") from None
        ours, theirs = socket.socketpair()
        for end in (ours, theirs):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SOCKET_BUFFER_BYTES)
        with theirs:
            argv, shared = _python("engine.process", str(theirs.fileno())), (theirs.fileno(), lock)
            cpus = settings.cpu_of(_ENGINE)
            engine = await self.children.spawn("engine", argv, cpus, stdin=PIPE, stdout=DEVNULL, pass_fds=shared)
        assert engine.stdin
        engine.stdin.write(orjson.dumps(dataclasses.asdict(settings), default=str))
        engine.stdin.close()
        await link.loop.create_unix_connection(lambda: cast(asyncio.Protocol, link), sock=ours)
        self._cleanup.callback(link.close)
        return engine

    async def _listen(self, acceptor: Acceptor) -> None:
        where = address(self.settings.fix, "fix")
        try:
            await acceptor.start(*where)
        except OSError as error:
            raise _cannot_listen("fix", where, error) from None
        self._cleanup.push_async_callback(self._log_brokers_out, acceptor)

    async def _log_brokers_out(self, acceptor: Acceptor) -> None:
        with contextlib.suppress(EngineStopped, TimeoutError):
            await asyncio.wait_for(acceptor.stop(), 5)

    async def _start_market_data(self) -> None:
        settings = self.settings
        if settings.web != OFF:
            _check_free("web", address(settings.web, "web"))
        if settings.embeds_broker:
            await self._start_broker()
            self.children.keep_alive("MQTT broker", self._start_broker)
        if (settings.mqtt, settings.web) != (OFF, OFF):
            await self._start_publisher()
            self.children.keep_alive("publisher", self._start_publisher)

    async def _start_broker(self) -> None:
        from marketdata import broker

        where = address(self.settings.mqtt, "mqtt")
        _check_free("mqtt", where)
        try:
            argv = broker.command(*where, self.settings.data / "broker")
        except OSError as error:
            raise StartFailed(str(error)) from None
        cpus = self.settings.cpu_of(_OTHERS)
        await self.children.spawn("MQTT broker", argv, cpus, PUBLISHER_NICENESS, stdout=DEVNULL, stderr=DEVNULL)

    async def _start_publisher(self) -> None:
        settings = self.settings
        web = OFF if settings.web == OFF else str(address(settings.web, "web"))
        mqtt = str(address(settings.mqtt, "mqtt")) if settings.embeds_broker else settings.mqtt
        argv = _python("marketdata.publisher", "--data", str(settings.data), "--web", web)
        environment = os.environ | {"TANEX_MQTT": mqtt}  # The URL may hold a password, which `ps` must not show.
        publisher = await self.children.spawn(
            "publisher", argv, settings.cpu_of(_OTHERS), PUBLISHER_NICENESS, env=environment
        )
        assert publisher.stdout
        if not (await publisher.stdout.readline()).startswith(b"ready"):
            await publisher.wait()
            raise StartFailed("" if publisher.returncode == 1 else f"the publisher {ending(publisher)}")


def _spin(loop: asyncio.AbstractEventLoop) -> None:
    """With a callback always pending, the loop polls its sockets and never sleeps."""
    os.sched_yield()
    loop.call_soon(_spin, loop)


def ready_line(settings: Settings) -> str:
    scheme, _, rest = settings.mqtt.rpartition("://")
    mqtt = f"{scheme}://{rest.rpartition('@')[2]}" if scheme else rest
    web = OFF if settings.web == OFF else f"http://{address(settings.web, 'web')}"
    build = "compiled" if COMPILED else "interpreted"
    return f"ready fix={address(settings.fix, 'fix')} mqtt={mqtt} web={web} clock={settings.clock} build={build}"
