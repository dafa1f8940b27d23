"""The data lines turn round through the character device, and the strobe is never let go."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import COLOUR, MONO

# One status each. The HX8352-B puts a dummy before its display control, ID, control and format.
ANSWERS = [(MONO, [0xA5, 0x5A, 0xA5, 0x3C]), (COLOUR, [0, 0x3C, 0, 0x65, 0, 0x3C, 0, 0])]


def wait_for_reads(guest: Guest, count: int) -> None:
    wait_until("a check", lambda: len(guest.board.logged("read")) >= count)


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service
    for count, (panel, words) in enumerate(ANSWERS, start=1):
        board.answer([panel.on_data_lines(word) for word in words])
        board.clear_log()
        # With no light to switch off, a stop would paint the glass black.
        service.start(panel.with_backlight().checked("2s"))
        same(guest.journal().count("the controller answers"), count)
        expected = picture.draw(service, panel)
        # Two statuses at the start, and two for each check.
        wait_for_reads(guest, 4 * len(words))
        contains(service.call("Display1", "Stats"), '"repairs" 0')

        service.systemctl("stop")
        log = board.log()
        picture.assert_shown(guest, panel, log, expected)
        same({int(event.fields[0]) for event in log if event.kind == "input"}, set(panel.data))
