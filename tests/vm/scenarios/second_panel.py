"""The template unit drives a second panel beside the first."""

import picture
from guest import OUTSIDER, Guest, Service, as_user
from machine import contains, same
from panels import MONO, SECOND_MONO


def run(guest: Guest) -> None:
    first, second = guest.service, Service(guest.machine, "side")
    first.start(MONO)
    second.start(SECOND_MONO)
    expected = picture.draw(second, SECOND_MONO)
    first.call("Display1", "Sync")

    log = guest.board.log()
    picture.assert_shown(guest, SECOND_MONO, log, expected)
    picture.assert_shown(guest, MONO, log, bytes(len(expected)))
    screenshot = second.busctl("call", "Display1", "Screenshot")
    contains(guest.refused(as_user(OUTSIDER, screenshot)), "Access denied")

    first.systemctl("stop")
    same(second.get("State"), 's "running"')
