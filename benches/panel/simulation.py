"""A simulated paneld on a D-Bus of its own."""

import asyncio
import os
import subprocess
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dbus_fast import Message, MessageType
from dbus_fast.aio import MessageBus

NAME, ROOT = "org.paneld.Display1", "/org/paneld/Display1"
ILI9341 = """[panel]
model = "ili9341"
format = "rgb565"
rotation = 90
dither = "none"
speed_hz = 32_000_000
check_every = "never"
"""
NO_TOUCH = '[touch]\ncontroller = "none"\n'
BUS = """<busconfig><listen>unix:path={}</listen><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


@dataclass
class Daemon:
    bus: MessageBus
    socket: Path
    pid: int

    async def call(self, method: str, signature: str = "", *body: Any, fd: int = -1, path: str = ROOT) -> Any:
        interface, member = f"org.paneld.{method}".rsplit(".", 1)
        message = Message(NAME, path, interface, member, signature=signature, body=list(body))
        message.unix_fds = [fd] if fd >= 0 else []
        reply = await asyncio.wait_for(self.bus.call(message), 60)
        if reply is None or reply.message_type is MessageType.ERROR:
            raise SystemExit(f"{method} failed: {reply and reply.body}")
        return reply.body[0] if reply.body else None

    async def sync(self) -> None:
        await self.call("Display1.Sync")

    async def has_started(self) -> bool:
        bus = "org.freedesktop.DBus"
        question = Message(bus, "/", bus, "NameHasOwner", signature="s", body=[NAME])
        reply = await self.bus.call(question)
        return bool(reply and reply.body[0])


@contextmanager
def running(*command: str | Path, **environment: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@asynccontextmanager
async def simulate(config: str, trace: Path | None = None) -> AsyncIterator[Daemon]:
    """Fails at the end if the driver broke a rule of the emulated chip."""
    with tempfile.TemporaryDirectory() as name:
        socket, rules, settings = (Path(name, file) for file in ("bus", "bus.conf", "paneld.toml"))
        rules.write_text(BUS.format(socket))
        settings.write_text(config)
        address = f"unix:path={socket}"
        command = [f"{os.environ['PANELD_BIN']}/paneld", "--simulate", f"--config={settings}"]
        command += [f"--trace={trace}"] if trace else []
        with running("dbus-daemon", "--nofork", "--print-address", "--config-file", rules) as bus:
            if not (bus.stdout and bus.stdout.readline()):
                raise SystemExit("dbus-daemon did not start")
            with running(*command, DBUS_SYSTEM_BUS_ADDRESS=address, PANELD_LOG="warn") as paneld:
                client = await MessageBus(address, negotiate_unix_fd=True).connect()
                daemon = Daemon(client, socket, paneld.pid)
                while not await daemon.has_started():
                    if paneld.poll() is not None:
                        raise SystemExit("paneld did not start")
                    await asyncio.sleep(0.02)
                await daemon.sync()
                yield daemon
                if violations := await daemon.call("Simulator1.Violations"):
                    raise SystemExit("\n".join(violations))
                client.disconnect()
