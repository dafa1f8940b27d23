"""The QEMU guest, and the agent in it that runs commands as root."""

import json
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

# Only a hang should reach this, however busy the host is.
PATIENCE_SECONDS = 180

# Emulation makes the mitigations and zeroed pages costly, and a frame is 200,000 system calls.
# With random addresses, QEMU translates a program again each time that it starts.
KERNEL_OPTIONS = (
    "console=ttyS0 console=tty0 quiet systemd.show_status=1"
    " mitigations=off init_on_alloc=0 norandmaps"
    " panic=-1 spidev.bufsiz=65536 systemd.wants=agent.service"
)
# The console stays off the cards that paneld drives, or goes to the monitor's, which is the only one.
CARDS_FOR_PANELD = " fbcon=map:9 drm_kms_helper.fbdev_emulation=0 modprobe.blacklist=cirrus"
NO_CARDS = " modprobe.blacklist=bochs plymouth.enable=0"


class GuestLost(Exception):
    """The guest no longer answers, so no later scenario can run."""


def wait_until(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS / 3
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.2)


def same(found: object, expected: object) -> None:
    assert found == expected, f"found {found!r}, expected {expected!r}"


def contains(text: str, *parts: str) -> None:
    for part in parts:
        assert part in text, f"{part!r} is not in:\n{text}"


class Machine:
    def __init__(self, agent: socket.socket, monitor: socket.socket, work: Path) -> None:
        self.work = work
        self.share = work / "share"
        self._agent = agent
        self._monitor = monitor
        self._replies = monitor.makefile()
        self._received = b""
        same(self._receive(), "ready")
        self._ask_qemu("qmp_capabilities")

    def attempt(self, command: str) -> tuple[int, str]:
        """Runs bash with errexit and pipefail. Returns its status, and both output streams."""
        self._agent.sendall(command.encode() + b"\0")
        output = self._receive()
        return int(self._receive()), output

    def run(self, command: str) -> str:
        status, output = self.attempt(command)
        assert status == 0, f"`{command}` exited with {status}:\n{output}"
        return output

    def refused(self, command: str) -> str:
        status, output = self.attempt(command)
        assert status != 0, f"`{command}` should have failed:\n{output}"
        return output

    def write(self, path: str, text: str) -> None:
        (self.share / "upload").write_text(text)
        self.run(f"install -D -m 644 /mnt/upload {path}")

    @contextmanager
    def background(self, command: str) -> Iterator[Callable[[], str]]:
        """Runs one program during the block, which gets a function that reads its output."""
        output = self.run("mktemp")
        pid = self.run(f"stdbuf -oL {command} &>{output} & echo $!")
        try:
            yield lambda: self.run(f"cat {output}")
        finally:
            self.attempt(f"kill {pid}; tail --pid {pid} -s 0.1 -f /dev/null")

    def reboot(self) -> None:
        """Only this once; any other reset of the guest ends QEMU."""
        self._ask_qemu("set-action", reboot="reset")
        self.run("systemd-run --quiet --on-active=1 --timer-property=AccuracySec=1ms reboot")
        same(self._receive(), "ready")
        self._ask_qemu("set-action", reboot="shutdown")

    def screenshot(self, card: str) -> tuple[tuple[int, ...], bytes]:
        """The size and RGB pixels of what a graphics card is sending: "bochs" or "cirrus"."""
        file = self.work / "screen.ppm"
        self._ask_qemu("screendump", filename=str(file), device=card)
        _, size, _, pixels = file.read_bytes().split(b"\n", 3)
        return tuple(map(int, size.split())), pixels

    def _ask_qemu(self, command: str, **arguments: str) -> None:
        self._monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        # The greeting and events come on the same socket.
        for reply in map(json.loads, self._replies):
            assert "error" not in reply, f"QEMU refused {command}: {reply}"
            if "return" in reply:
                return
        raise GuestLost("QEMU has exited")

    def _receive(self) -> str:
        while b"\0" not in self._received:
            try:
                chunk = self._agent.recv(1 << 16)
            except OSError as error:
                raise GuestLost(f"the guest does not answer: {error}") from error
            if not chunk:
                raise GuestLost("QEMU has exited")
            self._received += chunk
        message, self._received = self._received.split(b"\0", 1)
        return message.decode(errors="replace")


@contextmanager
def boot(qemu: Path, kernel: Path, root: Path, work: Path, cards: str) -> Iterator[Machine]:
    """The guest has no network. Its disk is left unchanged, and its /mnt is `work`/share."""
    ours, theirs = socket.socketpair()
    ours.settimeout(PATIENCE_SECONDS)
    monitor, their_monitor = socket.socketpair()
    monitor.settimeout(PATIENCE_SECONDS)
    options = [
        ("-accel", "tcg"),
        ("-m", "1024"),
        ("-nic", "none"),
        ("-display", "none"),
        ("-vga", "none"),
        ("-device", "cirrus-vga,id=cirrus"),
        ("-device", "bochs-display,id=bochs"),
        ("-chardev", f"socket,id=monitor,fd={their_monitor.fileno()}"),
        ("-mon", "chardev=monitor,mode=control"),
        ("-serial", f"file:{work}/console.log"),
        ("-kernel", str(kernel)),
        ("-initrd", f"{work}/initramfs.cpio"),
        ("-append", KERNEL_OPTIONS + cards),
        ("-drive", f"file={root},format=raw,if=virtio,snapshot=on"),
        ("-virtfs", f"local,path={work}/share,mount_tag=share,security_model=none"),
        ("-device", "virtio-serial"),
        ("-chardev", f"socket,id=agent,fd={theirs.fileno()}"),
        ("-device", "virtserialport,chardev=agent,name=agent"),
    ]
    command = [str(qemu), "-no-reboot", *(word for option in options for word in option)]
    passed = [theirs.fileno(), their_monitor.fileno()]
    with ours, monitor, subprocess.Popen(command, pass_fds=passed) as process:
        theirs.close()
        their_monitor.close()
        try:
            yield Machine(ours, monitor, work)
        finally:
            process.kill()
