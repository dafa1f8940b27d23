"""A status read through spidev starts the panel again, and a dead line does so only once."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import SPI

RUNNING, FLOATING = 0x9C, 0xFF
# Every read gets the same byte. This one is both a sleeping chip's mode and a pixel format.
ASLEEP = 0x0D


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service

    def sent(message: str) -> int:
        return sum(tx == message for _, _, _, tx in board.logged("spi"))

    board.answer([RUNNING])
    service.start(SPI.checked("500ms"))
    contains(guest.journal(), "the controller answers")
    expected = picture.draw(service, SPI)

    board.answer([ASLEEP])
    wait_until("the fault shows", lambda: service.get("State") == 's "degraded"')
    contains(service.get("Problems"), "check its supply")
    board.answer([RUNNING])
    wait_until("the panel runs", lambda: service.get("State") == 's "running"')
    picture.assert_shown(guest, SPI, board.log(), expected)

    board.answer([FLOATING])
    board.clear_log()
    wait_until("six checks", lambda: sent("0a00") >= 6 * 4)
    same(sum(event.level(SPI.lines["reset"]) == 1 for event in board.log()), 1)
    same(service.get("State"), 's "running"')
    contains(service.get("Problems"), "it has stopped answering")
    picture.assert_shown(guest, SPI, board.log(), expected)

    board.unplug()
    wait_until("the loss shows", lambda: service.get("State") == 's "degraded"')
    board.clear_log()
    board.plug()
    wait_until("the panel runs", lambda: service.get("State") == 's "running"')
    picture.assert_shown(guest, SPI, board.log(), expected)
