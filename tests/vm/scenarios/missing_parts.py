"""Without uinput or its backlight the panel still shows, and both are named."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import SPI


def run(guest: Guest) -> None:
    service, panel = guest.service, SPI.with_backlight('device = "absent"').with_touch()
    guest.run("mv /dev/uinput /dev/hidden")
    try:
        service.start(panel)
        wait_until("both are missed", lambda: service.get("Problems").startswith("as 2"))
        contains(service.get("Problems"), "check backlight.device", "load the uinput module")
        same(service.get("State"), 's "running"')
        expected = picture.draw(service, panel)
        picture.assert_shown(guest, panel, guest.board.log(), expected)
    finally:
        guest.run("mv /dev/hidden /dev/uinput")
    same(guest.journal().count("check backlight.device"), 1)
