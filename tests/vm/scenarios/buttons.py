"""A button goes from its GPIO line through uinput to libinput, as a key."""

import re
from dataclasses import replace

from guest import OUTSIDER, Guest, as_user
from machine import contains, same, wait_until
from panels import SPI

NODE = "/dev/input/paneld-buttons"
UP, ENTER = 5, 6
BUTTONS = f"[buttons]\nKEY_UP = {UP}\nKEY_ENTER = {{ line = {ENTER}, invert = true }}"


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service
    board.set_input(UP, 1)
    board.set_input(ENTER, 0)

    with guest.machine.background("libinput debug-events --show-keycodes") as events:

        def hear(*expected: str) -> None:
            def keys() -> list[str]:
                found = re.findall(r"(KEY_\w+) \(\d+\) (pressed|released)", events())
                return [" ".join(key) for key in found]

            heard.extend(expected)
            wait_until(f"libinput reports {expected}", lambda: len(keys()) >= len(heard))
            same(keys(), heard)

        heard: list[str] = []
        with guest.machine.background(f"gpiomon gpiochip0 {ENTER}"):
            wait_until("the line is held", lambda: "gpiomon" in guest.run("gpioinfo"))
            service.start(replace(SPI, sections=[BUTTONS]))
            contains(service.get("Problems"), "buttons.KEY_ENTER", "is held by", "gpiomon")
            wait_until("libinput has the device", lambda: "paneld buttons" in events())
            board.set_input(UP, 0)
            hear("KEY_UP pressed")
            board.set_input(UP, 1)
            hear("KEY_UP released")

        wait_until("the line is claimed", lambda: "as 0" in service.get("Problems"))
        for pull in ([str(UP), "up"], [str(ENTER), "down"]):
            assert pull in board.logged("pull"), f"no pull resistor: {pull}"
        guest.run(f"test -c {NODE}")
        guest.refused(as_user(OUTSIDER, f"test -r {NODE}"))

        switches = (
            f"cd /proc/{service.show('MainPID')}/task;"
            "grep ctxt_switches $(dirname $(grep -lx buttons */comm))/status"
        )
        wait_until(
            "the thread sleeps through two seconds",
            lambda: guest.run(switches) == guest.run(f"sleep 2; {switches}"),
        )

        board.set_input(ENTER, 1)
        hear("KEY_ENTER pressed")
        service.systemctl("stop")
        hear("KEY_ENTER released")

    for line in (UP, ENTER):
        board.set_input(line, 0)
    guest.run(f"udevadm settle; test ! -L {NODE}")
