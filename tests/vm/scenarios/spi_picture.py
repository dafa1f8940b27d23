"""What a client draws reaches an ILI9341 through spidev, in messages as long as it allows."""

import picture
from guest import Guest
from machine import same
from panels import SPI


def run(guest: Guest) -> None:
    same(guest.run("cat /sys/module/spidev/parameters/bufsiz"), "65536")
    guest.service.start(SPI)
    guest.run("panelctl doctor")
    messages = guest.board.logged("spi")
    first_frame = [len(tx) // 2 for _, _, hz, tx in messages if int(hz) > 10_000_000]
    same(first_frame, [65536, 65536, 22528])

    expected = picture.draw(guest.service, SPI)
    picture.assert_shown(guest, SPI, guest.board.log(), expected)
