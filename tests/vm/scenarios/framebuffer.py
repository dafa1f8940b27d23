"""Debian's ts_test reaches the panel through a framebuffer of any depth, stride, pan and size."""

from guest import Guest
from machine import wait_until
from panels import SPI
from picture import replayed

PANEL = SPI.with_touch()
PROGRAM = "env TSLIB_CONSOLEDEVICE=none TSLIB_TSDEVICE=/dev/input/paneld-touch ts_test"
FB = "/sys/class/graphics/fb0"


def run(guest: Guest) -> None:
    def glass() -> bytes:
        guest.service.call("Display1", "Sync")
        return replayed(guest, PANEL, guest.board.log())

    def shows_what_fbcat_reads() -> bool:
        guest.run("fbcat /dev/fb0 >/mnt/fb.ppm")
        expected = (guest.machine.share / "fb.ppm").read_bytes()[-3 * 240 * 320 :]
        is_near = all(abs(a - b) < 8 for a, b in zip(glass(), expected, strict=True))
        return is_near and len(set(expected)) > 2

    guest.service.start(PANEL)
    guest.run("modprobe vfb vfb_enable=1 videomemorysize=4000000; udevadm settle")
    guest.run("fbset -g 240 320 256 640 16")
    with guest.machine.background("panelctl mirror --fb /dev/fb0"):
        for depth in (16, 32):
            guest.run(f"fbset -g 240 320 256 640 {depth}")
            with guest.machine.background(PROGRAM):
                wait_until(f"the program shows at {depth} bits", shows_what_fbcat_reads)

        guest.run(f"head -c 655360 /dev/urandom >/dev/fb0; echo 0,200 >{FB}/pan")
        wait_until("the panned part shows", shows_what_fbcat_reads)

        # The top half is white. It has a quarter of the pixels once it is scaled.
        guest.run(f"echo 0,0 >{FB}/pan; fbset -g 480 640 480 640 32")
        guest.run(r"{ head -c 614400 /dev/zero | tr '\0' '\377'; head -c 614400 /dev/zero; } >/dev/fb0")
        row = 3 * 240

        def is_scaled() -> bool:
            found = glass()
            return set(found[: 158 * row]) == {255} and set(found[162 * row :]) == {0}

        wait_until("the larger picture is scaled", is_scaled)
    guest.run("rmmod vfb")
