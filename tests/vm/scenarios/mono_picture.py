"""What a client draws reaches the BG320240B1's pins."""

import picture
from guest import Guest
from panels import MONO


def run(guest: Guest) -> None:
    guest.service.start(MONO)
    expected = picture.draw(guest.service, MONO)
    picture.assert_shown(guest, MONO, guest.board.log(), expected)
