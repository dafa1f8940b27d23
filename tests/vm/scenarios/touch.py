"""A press goes from the pen interrupt through SPI and uinput to libinput."""

import re

from board import PEN_LINE
from guest import OUTSIDER, Guest, as_user
from machine import contains, same, wait_until
from panels import MONO

NODE = "/dev/input/paneld-touch"


def run(guest: Guest) -> None:
    guest.service.start(MONO.with_touch().rotated(90))
    wait_until(f"{NODE} exists", lambda: guest.machine.attempt(f"test -c {NODE}")[0] == 0)
    properties = guest.run(f"udevadm info --query property {NODE}")
    same(
        re.findall(r"^ID_INPUT_\w+(?<!_MM)=.*", properties, re.MULTILINE),
        ["ID_INPUT_TOUCHSCREEN=1"],
    )
    guest.refused(as_user(OUTSIDER, f"test -r {NODE}"))
    assert [str(PEN_LINE), "up"] in guest.board.logged("pull"), "the pen line has no pull-up"

    with guest.machine.background("libinput debug-events") as events:
        wait_until("libinput has the device", lambda: "paneld touch" in events())
        guest.board.clear_log()
        # A quarter of the way across the glass, and a tenth of the way down.
        guest.board.press(1125, 570)
        wait_until("libinput reports the press", lambda: "TOUCH_DOWN" in events())
        guest.board.lift()
        wait_until("libinput reports the lift", lambda: "TOUCH_UP" in events())
        output = events()

    same(re.findall("TOUCH_(?:DOWN|UP)", output), ["TOUCH_DOWN", "TOUCH_UP"])
    place = re.findall(r"TOUCH_DOWN.*?([\d.]+)/ *([\d.]+) \(", output)[0]
    same([round(float(percent)) for percent in place], [10, 75])
    same({tuple(fields[:3]) for fields in guest.board.logged("spi")}, {("1", "0", "1000000")})
    assert "bug" not in output, output

    # With the pen up it sleeps on the interrupt, and does not poll.
    guest.board.clear_log()
    contains(guest.service.get("Problems"), "as 0")
    same(guest.board.log(), [])

    guest.service.systemctl("stop")
    guest.run(f"udevadm settle; test ! -L {NODE}")
