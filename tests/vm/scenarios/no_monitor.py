"""On Debian's own kernel, the monitor's unit and doctor each say why it cannot run."""

from guest import Guest
from machine import contains, wait_until
from panels import SPI

UNIT = "paneld-monitor.service"
WHY = "this kernel lacks the driver gud"


def run(guest: Guest) -> None:
    guest.service.start(SPI)
    contains(guest.run("panelctl doctor"), f"note  {WHY}", "paneld-kiosk")
    try:
        guest.refused(f"systemctl enable --now {UNIT}")
        wait_until("the unit says why", lambda: WHY in guest.journal())
        contains(guest.run(f"systemctl show --property SubState {UNIT}"), "failed")
        contains(guest.refused("panelctl doctor"), f"FAIL  {WHY}")
    finally:
        guest.run(f"systemctl disable {UNIT}")
