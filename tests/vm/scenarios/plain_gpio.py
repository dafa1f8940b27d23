"""With neither GPIO registers nor an SPI controller, both buses run on the character device."""

from dataclasses import replace

from board import PEN_LINE, Event
from guest import Guest
from machine import contains, same, wait_until
from panels import MONO

SCLK, MOSI, MISO, CS = 11, 10, 9, 7
TOUCH = f"""[touch]
controller = "ads7846"
spi = {{ sclk = {SCLK}, mosi = {MOSI}, miso = {MISO}, cs = {CS} }}"""
READING = bytes.fromhex("d10000 d10000 910000 910000 b10000 b10000 c10000 c00000")


def messages(log: list[Event]) -> list[bytes]:
    """What a chip in SPI mode 0 receives."""
    found, bits, mosi = [], "", 0
    for event in log:
        if (level := event.level(MOSI)) is not None:
            mosi = level
        if event.level(SCLK) == 1:
            bits += str(mosi)
        if event.level(CS) == 1 and bits:
            found.append(int(bits, 2).to_bytes((len(bits) + 7) // 8))
        if event.level(CS) is not None:
            bits = ""
    return found


def run(guest: Guest) -> None:
    guest.service.start(replace(MONO.wired(pen=PEN_LINE), sections=[TOUCH]))
    wait_until("touch has its lines", lambda: [str(CS), "up"] in guest.board.logged("pull"))
    (choice,) = (line for line in guest.journal().splitlines() if "the parallel bus" in line)
    contains(choice, "character device: cannot map /dev/gpiomem: No such file")

    guest.board.press(1125, 570)
    wait_until("a reading is clocked out", lambda: READING in messages(guest.board.log()))
    same(guest.board.logged("spi"), [])
    same(guest.service.get("Problems"), "as 0")
