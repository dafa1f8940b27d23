"""A call starts the service."""

import picture
from guest import Guest
from machine import same
from panels import MONO


def run(guest: Guest) -> None:
    service = guest.service
    service.configure(MONO)
    same(service.show("ActiveState"), "inactive")
    expected = picture.draw(service, MONO)
    service.wait_for("ActiveState", "active")
    picture.assert_shown(guest, MONO, guest.board.log(), expected)
