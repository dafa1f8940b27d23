"""Clients that subscribe and stop reading cost paneld neither its process nor its light.

dbus-daemon stops reading from paneld, and keeps that connection even when paneld has gone.
dbus-broker refuses the signals instead.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import picture
from guest import Guest, as_user
from machine import contains, same, wait_until
from panels import SPI

PANEL = SPI.with_touch().with_backlight()
LIMITS = "/etc/dbus-1/system.d/tight.conf"
BUS = "org.freedesktop.DBus /org/freedesktop/DBus org.freedesktop.DBus"
# The stock limits would take hours of touch to reach. This one holds the 256 samples that paneld
# keeps for each client, which would otherwise stall the new connection too.
MOST_BYTES = 300_000
# dbus-broker has a quota for each user, so the deaf ones are not the user who draws.
DEAF_USER, DEAF_CLIENTS = "paneld-kiosk", 4


@contextmanager
def limited(guest: Guest, limit: str, value: int) -> Iterator[None]:
    guest.machine.write(LIMITS, f'<busconfig><limit name="{limit}">{value}</limit></busconfig>')
    guest.run(f"busctl call {BUS} ReloadConfig")
    try:
        yield
    finally:
        guest.run(f"rm {LIMITS}; busctl call {BUS} ReloadConfig")


@contextmanager
def deaf_clients(guest: Guest) -> Iterator[None]:
    """A finger rests on the glass, and its samples pile up for them."""
    with ExitStack() as stack:
        recorder = as_user(DEAF_USER, "panelctl touch --record /dev/null")
        outputs = [
            stack.enter_context(guest.machine.background(recorder)) for _ in range(DEAF_CLIENTS)
        ]
        wait_until("they have subscribed", lambda: all("Ctrl-C" in it() for it in outputs))
        processes = guest.run(f"pgrep --delimiter ' ' --uid {DEAF_USER} --exact panelctl")
        guest.run(f"kill -STOP {processes}")
        stack.callback(guest.run, f"kill -KILL {processes}")
        guest.board.press(2050, 2050)
        stack.callback(guest.board.lift)
        yield


def owner(guest: Guest) -> str:
    return guest.run(f"busctl call {BUS} GetNameOwner s {guest.service.bus_name}").split('"')[1]


def check_serves(guest: Guest) -> None:
    """Draws over a picture of another colour, so that all the glass is sent."""
    service = guest.service
    guest.board.lift()
    for colour in "red", "black":
        service.call("Canvas1", "Clear", "s", colour)
        service.call("Display1", "Sync")
    expected = picture.draw(service, PANEL)
    picture.assert_shown(guest, PANEL, guest.board.log(), expected)
    same(service.get("State"), 's "running"')
    _, period, duty, _, enabled = guest.board.logged("pwm")[-1]
    same((duty, enabled), (period, "1"))


def check_carries_on(guest: Guest, process: str, light: list[list[str]]) -> None:
    check_serves(guest)
    same(guest.service.show("MainPID"), process)
    same(guest.board.logged("pwm"), light)


def restart(guest: Guest) -> None:
    guest.service.systemctl("restart")
    same(guest.service.show("NRestarts"), "0")


def crash(guest: Guest) -> None:
    guest.service.systemctl("kill --signal KILL")
    guest.service.wait_for("NRestarts", "1")
    guest.service.wait_for("ActiveState", "active")


def wait_for_stall(guest: Guest, connection: str) -> None:
    def is_full() -> bool:
        stats = guest.run(f"busctl call {BUS}.Debug.Stats GetConnectionStats s {connection}")
        return int(re.findall(r'"IncomingBytes" u (\d+)', stats)[0]) >= MOST_BYTES

    wait_until("the bus stops reading from paneld", is_full)


def under_dbus_daemon(guest: Guest) -> None:
    with limited(guest, "max_incoming_bytes", MOST_BYTES):
        guest.service.start(PANEL)
        process, light = guest.service.show("MainPID"), guest.board.logged("pwm")
        name = owner(guest)
        with deaf_clients(guest):
            wait_for_stall(guest, name)
            guest.board.lift()
            wait_until("paneld has another connection", lambda: owner(guest) != name)
            contains(guest.journal(), "because a client does not read")
            check_carries_on(guest, process, light)

        for end in restart, crash:
            name = owner(guest)
            with deaf_clients(guest):
                wait_for_stall(guest, name)
                guest.board.lift()
                end(guest)
                # Otherwise this dbus-daemon is an old one, and the new paneld had no obstacle.
                contains(guest.run(f"busctl call {BUS} ListNames"), f'"{name}"')
                check_serves(guest)


def under_dbus_broker(guest: Guest) -> None:
    def has_refused() -> bool:
        return "exceeded its 'bytes' quota" in guest.journal("--output cat --unit dbus-broker")

    with guest.under_dbus_broker():
        guest.board.clear_log()
        guest.service.start(PANEL)
        process, light = guest.service.show("MainPID"), guest.board.logged("pwm")
        with deaf_clients(guest):
            wait_until("the broker refuses paneld's signals", has_refused)
            check_carries_on(guest, process, light)
            for end in restart, crash:
                end(guest)
                check_serves(guest)


def run(guest: Guest) -> None:
    under_dbus_daemon(guest)
    # The broker reads this once, and gives each user 64 times as much.
    with limited(guest, "max_outgoing_bytes", 8000):
        under_dbus_broker(guest)
