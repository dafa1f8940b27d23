"""Either version of the GPIO interface is enough, and version 1 is never used beside version 2."""

from dataclasses import replace

import picture
from board import PEN_LINE
from guest import Guest
from machine import contains, same, wait_until
from panels import MONO

PANEL = replace(MONO.with_backlight().with_touch(), check_every="1h")
STATUS = [0xA5, 0x5A, 0xA5, 0x3C]
KILLED_BY_THE_FILTER = 128 + 31


def check_with(guest: Guest, wrapper: str) -> None:
    board, service = guest.board, guest.service
    board.clear_log()
    board.answer([PANEL.on_data_lines(word) for word in STATUS])
    with service.wrapped(wrapper):
        service.start(PANEL)
        contains(guest.run(f"{wrapper} panelctl doctor"), "15 held by a running paneld")
        expected = picture.draw(service, PANEL)
        picture.assert_shown(guest, PANEL, board.log(), expected)
        assert [str(PEN_LINE), "up"] in board.logged("pull"), "the pen line has no pull-up"

        board.clear_log()
        board.press(2000, 2000)
        wait_until("the interrupt leads to a reading", lambda: board.logged("spi"))
        board.lift()
        service.systemctl("stop")
        same((service.show("Result"), service.show("NRestarts")), ("success", "0"))


def run(guest: Guest) -> None:
    guest.run("install /mnt/gpio-filter /usr/local/bin/")
    only_v1, only_v2 = (f"/usr/local/bin/gpio-filter only-v{version}" for version in (1, 2))
    # Debian 12's gpioinfo speaks version 1.
    same(guest.machine.attempt(f"{only_v2} gpioinfo")[0], KILLED_BY_THE_FILTER)
    check_with(guest, only_v2)
    check_with(guest, only_v1)
    same(guest.journal().count("the controller answers"), 2)
    # So it was version 1 that drove that picture.
    same(guest.machine.attempt(f"{only_v1} {only_v2} panelctl doctor")[0], KILLED_BY_THE_FILTER)
