"""A repair keeps the long wait of its list, and frames go on meanwhile."""

from dataclasses import replace

import picture
from guest import Guest
from machine import wait_until
from panels import SPI

UNLOCK, NEXT, PIXELS = "b9", "b3", "2c"
PANEL = replace(
    SPI.checked("100ms"),
    keys=f'init = ["11", "{UNLOCK} 01", "wait 2s", "{NEXT} 01"]',
    sections=["read_back = false"],
)


def run(guest: Guest) -> None:
    def sent() -> list[tuple[int, str]]:
        messages = ((it.time, it.fields[3]) for it in guest.board.log() if it.kind == "spi")
        return [message for message in messages if message[1] in (UNLOCK, NEXT, PIXELS)]

    def has_a_frame_in_a_wait() -> bool:
        guest.service.call("Canvas1", "FillRect", "iiuus", 0, 0, 4, 4, f"rgb({len(sent())},255,0)")
        guest.service.call("Canvas1", "Clear", "s", "black")
        return f"{UNLOCK} {PIXELS}" in " ".join(code for _, code in sent())

    guest.service.start(PANEL)
    wait_until("a frame is sent during the wait", has_a_frame_in_a_wait)
    wait_until("a repair is whole", lambda: [code for _, code in sent()].count(NEXT) >= 3)
    # The emulator judges the repeated list's order and waits.
    expected = picture.draw(guest.service, PANEL)
    picture.assert_shown(guest, PANEL, guest.board.log(), expected)
