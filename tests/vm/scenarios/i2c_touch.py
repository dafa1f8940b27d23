"""An absent FT6236 is named, and once it is there its two fingers come through i2c-dev."""

from dataclasses import replace

from board import PEN_LINE
from guest import Guest
from machine import contains, same, wait_until
from panels import SPI
from touches import libinput_touches

COUNT = 0x02
CHIP_ID = 0xA3
# Held at 60, 32 with number 0, and at 192, 288 with number 1.
FIRST = [0x80, 0x3C, 0x00, 0x20, 0, 0]
SECOND = [0x80, 0xC0, 0x11, 0x20, 0, 0]
NOBODY = [0xFF] * 6


def run(guest: Guest) -> None:
    service, board = guest.service, guest.board
    board.set_touch_registers(CHIP_ID, [0])
    panel = replace(SPI.wired(pen=PEN_LINE), sections=['[touch]\ncontroller = "ft6x36"'])
    service.start(panel.rotated(90))
    contains(service.get("Problems"), "nothing answers at address 0x38 on /dev/i2c-1")
    board.set_touch_registers(COUNT, [0, *NOBODY, *NOBODY])
    board.set_touch_registers(CHIP_ID, [0x36])
    wait_until("the chip is found", lambda: service.get("Problems") == "as 0")
    assert ["a400"] in board.logged("touch"), "the interrupt was left pulsing"
    guest.run("panelctl doctor")

    with libinput_touches(guest) as touches:
        board.set_touch_registers(COUNT, [2, *FIRST, *SECOND])
        board.set_input(PEN_LINE, 0)
        touches.expect("down 0 10 75", "down 1 90 20")
        board.set_touch_registers(COUNT, [1, *SECOND, *NOBODY])
        touches.expect("up 0")
        board.set_input(PEN_LINE, 1)
        board.set_touch_registers(COUNT, [0, *NOBODY, *NOBODY])
        touches.expect("up 1")

    # With no finger it sleeps on the interrupt, and does not poll.
    board.clear_log()
    same(service.get("Problems"), "as 0")
    same(board.logged("touch"), [])
