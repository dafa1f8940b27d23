"""A TE line that never pulses costs one warning, and no picture."""

import picture
from guest import Guest
from machine import same
from panels import SPI


def run(guest: Guest) -> None:
    guest.service.start(SPI.wired(te=23))
    for colour in ("white", "black"):
        guest.service.call("Canvas1", "FillRect", "iiuus", 0, 0, 100, 100, colour)
        guest.service.call("Display1", "Sync")
    expected = picture.draw(guest.service, SPI)
    picture.assert_shown(guest, SPI, guest.board.log(), expected)
    same(guest.journal().count("wiring.te has stopped, so updates may tear: no pulse"), 1)
