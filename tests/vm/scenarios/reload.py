"""A reload takes new settings and keeps the picture. Bad settings change nothing."""

import picture
from guest import Guest
from machine import same, wait_until
from panels import MONO


def run(guest: Guest) -> None:
    service = guest.service
    service.start(MONO.with_touch())
    pid = service.show("MainPID")
    expected = picture.draw(service, MONO)

    moved = MONO.with_touch().wired(dc=29)
    service.configure(moved)
    guest.board.clear_log()
    service.systemctl("reload")
    wait_until("the new line is claimed", lambda: "paneld" in guest.run("gpioinfo | grep ' 29:'"))
    service.call("Display1", "Sync")
    log = guest.board.log()
    # The log begins with the stop on the old wiring, which ends when its line is last driven.
    old = max(index for index, event in enumerate(log) if event.level(MONO.lines["dc"]) is not None)
    new = next(index for index in range(old, len(log)) if log[index].kind == "pull")
    picture.assert_shown(guest, moved, log[new:], expected)

    guest.machine.write(service.config, "[panel")
    guest.board.clear_log()
    guest.run(f"kill -HUP {pid}")
    wait_until("the file is refused", lambda: "keeping the old settings" in guest.journal())
    same(guest.board.log(), [])
    same((service.get("State"), service.get("Problems")), ('s "running"', "as 0"))
    same(service.show("MainPID"), pid)
