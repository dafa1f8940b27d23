"""The console unit shows a kernel message, the login prompt and typing, and then idles."""

import time

from guest import Guest
from machine import same, wait_until
from panels import SPI
from picture import replayed
from touches import fake_input
from words import Word

UNIT = "paneld-console.service"
KEY_EVENT, KEYS = 1, {"q": 16, "w": 17, "e": 18, "r": 19, "t": 20}


def run(guest: Guest) -> None:
    def wait_for(word: Word) -> None:
        def is_shown() -> bool:
            guest.service.call("Display1", "Sync")
            return word.is_in(replayed(guest, SPI, guest.board.log()))

        wait_until("the word is on the glass", is_shown)

    same(guest.run(f"systemctl show --value --property UnitFileState {UNIT}"), "disabled")
    # This replaces the VGA console with the dummy one that a board with no display has.
    guest.run("modprobe cirrus; udevadm settle; rmmod cirrus")
    guest.service.start(SPI)
    message, prompt, typed = (Word(guest, it) for it in ("overheated", "login:", "login: qwert"))
    guest.run(f"panelctl clear; systemctl start {UNIT}; systemctl restart getty@tty1")
    wait_for(prompt)
    same(guest.run("stty --file /dev/tty1 size"), "32 40")

    abilities = " ".join(map(str, KEYS.values()))
    with fake_input(guest, "USB keyboard", abilities) as keyboard:
        for code in KEYS.values():
            keyboard.report((KEY_EVENT, code, 1), (0, 0, 0), (KEY_EVENT, code, 0))
    wait_for(typed)
    guest.run("echo >/dev/tty1; echo '<2>overheated' >/dev/kmsg")
    wait_for(message)

    pid = guest.run(f"systemctl show --value --property MainPID {UNIT}")

    def is_asleep() -> bool:
        switches = f"grep ctxt /proc/{pid}/task/*/status"
        before = guest.run(switches)
        time.sleep(2)
        return guest.run(switches) == before

    wait_until("a still console wakes nothing", is_asleep)
    # The kiosk has no program, so it fails, but only after the console has given way.
    guest.run("systemctl start paneld-kiosk")
    same(guest.run(f"systemctl show --value --property ActiveState {UNIT}"), "inactive")
