"""An absent OLED is named, and once it is there it gets its settings and picture through i2c-dev."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import OLED


def run(guest: Guest) -> None:
    service = guest.service
    guest.board.set_i2c_address(0x3D)
    try:
        service.configure(OLED)
        service.systemctl("start --no-block")
        wait_until("it is missed", lambda: "nothing answers" in guest.journal())
        contains(service.get("Problems"), "address 0x3c on /dev/i2c-1", "check the wiring")
        service.configure(OLED.rotated(180).wired(reset=25))
        guest.run(f"kill -HUP {service.show('MainPID')}")
        wait_until("the settings wait", lambda: "once their panel runs" in guest.journal())
        same(service.get("Rotation"), "u 0")
    finally:
        guest.board.set_i2c_address(0x3C)
    service.wait_for("ActiveState", "active")
    wait_until("the settings apply", lambda: service.get("Rotation") == "u 180")
    service.call("Display1", "SetRotation", "u", 0)
    guest.run("panelctl doctor")
    expected = picture.draw(service, OLED)
    picture.assert_shown(guest, OLED, guest.board.log(), expected)
