"""A line that another program holds is named, with its holder, and is waited for."""

from guest import Guest
from machine import contains, same, wait_until
from panels import MONO


def run(guest: Guest) -> None:
    service, line = guest.service, MONO.lines["dc"]
    service.configure(MONO)
    guest.run("panelctl doctor")

    with guest.machine.background(f"gpioset --mode=signal gpiochip0 {line}=1"):
        wait_until("the line is held", lambda: "gpioset" in guest.run("gpioinfo"))
        guest.board.clear_log()
        contains(guest.refused("panelctl doctor"), f"line {line}", "gpioset")

        service.systemctl("start --no-block")
        wait_until("the holder is logged", lambda: "gpioset" in guest.journal())
        for report in (guest.journal(), service.get("Problems"), service.show("StatusText")):
            contains(report, f"line {line}", "wiring.dc", "is held by", "gpioset")
        same(guest.board.log(), [])

    service.wait_for("ActiveState", "active")
    same(service.show("NRestarts"), "0")
