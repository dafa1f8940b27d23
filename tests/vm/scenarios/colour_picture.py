"""What a client draws reaches the MI0320QT-1's pins."""

import picture
from guest import Guest
from panels import COLOUR


def run(guest: Guest) -> None:
    guest.service.start(COLOUR)
    expected = picture.draw(guest.service, COLOUR)
    picture.assert_shown(guest, COLOUR, guest.board.log(), expected)
