"""The shipped kiosk unit shows a GTK program, which gets its taps through uinput and libinput."""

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


def wait_for_swatch(guest: Guest, colour: bytes) -> None:
    def is_shown() -> bool:
        guest.service.call("Display1", "Sync")
        return colour * SWATCH_PIXELS in replayed(guest, PANEL, guest.board.log())

    wait_until(f"the swatch on the glass is {colour.hex()}", is_shown)


def tap(guest: Guest, count: int, colour: bytes) -> None:
    def route() -> str:
        return "".join([line for line in guest.journal().splitlines() if "touches" in line][-1:])

    wait_until("sway has the touchscreen", lambda: "left to it" in route())
    with guest.machine.background("panelctl touch") as touches:
        wait_until("touches are watched", lambda: "waiting" in touches())
        # Half way across the glass, and 15 pixels down.
        guest.board.press(2050, 375)
        wait_until("paneld has the press", lambda: "down" in touches())
        guest.board.lift()
    wait_for_swatch(guest, colour)
    same(guest.run(f"wc -l <{CLICKS}"), str(count))


def run(guest: Guest) -> None:
    same(guest.run(f"systemctl show --value --property UnitFileState {UNIT}"), "disabled")
    button = Path(__file__).parents[2] / "apps/button"
    guest.machine.write("/usr/local/bin/button", button.read_text())
    guest.machine.write(
        f"{OVERRIDE}/override.conf", f'[Service]\nEnvironment="KIOSK=button {CLICKS}"\n'
    )
    guest.service.start(PANEL)
    try:
        guest.run(f"chmod +x /usr/local/bin/button; systemctl daemon-reload; systemctl start {UNIT}")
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
    finally:
        guest.run(f"systemctl stop {UNIT}; rm -r {OVERRIDE}; systemctl daemon-reload")
