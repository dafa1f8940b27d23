"""The shipped kiosk unit shows a GTK program, which gets its taps and drags through uinput."""

import time
from pathlib import Path

from guest import Guest
from machine import same, wait_until
from panels import SPI
from picture import replayed

UNIT = "paneld-kiosk.service"
OVERRIDE = f"/etc/systemd/system/{UNIT}.d"
CLICKS = "/var/lib/paneld-kiosk/clicks"
PANEL = SPI.with_touch()
RED, GREEN, BLUE = b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"
SWATCH_PIXELS = 20
# Only the rows that are below the screen at first are blue. They are arguments, because yad takes
# rows from a pipe one frame at a time, and GTK refuses a drag that begins while the list still fits.
LIST = """#!/bin/sh
NO_AT_BRIDGE=1 GSETTINGS_BACKEND=memory DBUS_SESSION_BUS_ADDRESS=disabled: \\
    exec yad --list --no-buttons --no-headers --column Row --column @back@ \\
    $(seq --format '%g #ff0000' 16; seq --format '%g #0000ff' 17 200)
"""


def shows(guest: Guest, colour: bytes) -> bool:
    guest.service.call("Display1", "Sync")
    glass = replayed(guest, PANEL, guest.board.log())
    # Only at whole pixels: one byte further on, a run of blue reads as a run of red.
    return any(glass.startswith(colour * SWATCH_PIXELS, at) for at in range(0, len(glass), 3))


def wait_for_swatch(guest: Guest, colour: bytes) -> None:
    wait_until(f"the swatch on the glass is {colour.hex()}", lambda: shows(guest, colour))


def wait_for_touchscreen(guest: Guest) -> None:
    def route() -> str:
        return "".join([line for line in guest.journal().splitlines() if "touches" in line][-1:])

    wait_until("sway has the touchscreen", lambda: "left to it" in route())


def tap(guest: Guest, count: int, colour: bytes) -> None:
    wait_for_touchscreen(guest)
    with guest.machine.background("panelctl touch") as touches:
        wait_until("touches are watched", lambda: "waiting" in touches())
        # Half way across the glass, and 15 pixels down.
        guest.board.press(2050, 375)
        wait_until("paneld has the press", lambda: "down" in touches())
        guest.board.lift()
    wait_for_swatch(guest, colour)
    same(guest.run(f"wc -l <{CLICKS}"), str(count))


def start(guest: Guest, command: str) -> None:
    guest.machine.write(f"{OVERRIDE}/override.conf", f'[Service]\nEnvironment="KIOSK={command}"\n')
    guest.run(f"systemctl daemon-reload; systemctl restart {UNIT}")


def check_taps(guest: Guest) -> None:
    start(guest, f"button {CLICKS}")
    wait_for_swatch(guest, GREEN)
    same(guest.run("ps -o user:20= -C sway,yad | sort -u"), "paneld-kiosk")
    tap(guest, 1, RED)

    program = guest.run("pidof yad")
    guest.service.systemctl("stop")
    guest.board.clear_log()
    guest.service.systemctl("start")
    wait_for_swatch(guest, RED)
    tap(guest, 2, BLUE)
    same(guest.run("pidof yad"), program)


def check_drag(guest: Guest) -> None:
    start(guest, "long-list")
    wait_for_swatch(guest, RED)
    wait_for_touchscreen(guest)
    assert not shows(guest, BLUE), "the list has scrolled already"
    for y in range(3500, 600, -200):
        guest.board.press(2050, y)
        time.sleep(0.1)
    guest.board.lift()
    wait_for_swatch(guest, BLUE)


def check_rotation(guest: Guest) -> None:
    """The launcher hears of it on the system bus, as a user who may not monitor that."""
    outputs = "swaymsg --raw --socket /run/paneld-kiosk/*/sway.sock --type get_outputs"
    guest.run("panelctl rotate 90")
    wait_until("the output has turned", lambda: '"width": 320' in guest.run(outputs))


def run(guest: Guest) -> None:
    same(guest.run(f"systemctl show --value --property UnitFileState {UNIT}"), "disabled")
    button = Path(__file__).parents[2] / "apps/button"
    for name, text in ("button", button.read_text()), ("long-list", LIST):
        guest.machine.write(f"/usr/local/bin/{name}", text)
        guest.run(f"chmod +x /usr/local/bin/{name}")
    guest.service.start(PANEL)
    try:
        check_taps(guest)
        check_drag(guest)
        check_rotation(guest)
    finally:
        guest.run(f"systemctl stop {UNIT}; rm -r {OVERRIDE}; systemctl daemon-reload")
