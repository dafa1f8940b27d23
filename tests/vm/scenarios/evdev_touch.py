"""A kernel driver's touchscreen reaches libinput through paneld, and a keyboard stays closed."""

from dataclasses import replace

from guest import Guest, as_user
from machine import contains, same, wait_until
from panels import OLED, Panel
from touches import SYN_REPORT, Event, fake_input, libinput_touches

NAME = "Fake TouchScreen"
# With the Windows key and function keys, as Linux's Goodix driver has them.
TWO_FINGERS = "slots touch 125 59 60 61 62 63 64"
BTN_TOUCH = 330


def panel(device: str = NAME) -> Panel:
    section = f'[touch]\ncontroller = "evdev"\ndevice = "{device}"'
    return replace(OLED, sections=[section]).rotated(90)


def down(slot: int, tracking_id: int, x: int, y: int) -> list[Event]:
    return [(3, 47, slot), (3, 57, tracking_id), (3, 53, x), (3, 54, y)]


def up(slot: int) -> list[Event]:
    return [(3, 47, slot), (3, 57, -1)]


def problem_becomes(guest: Guest, text: str) -> None:
    wait_until(f"Problems has {text}", lambda: text in guest.service.get("Problems"))


def reload(guest: Guest, to: Panel) -> None:
    before = guest.journal().count("applied the new settings")
    guest.service.configure(to)
    guest.run(f"kill -HUP {guest.service.show('MainPID')}")
    wait_until("it reloads", lambda: guest.journal().count("applied the new settings") > before)


def two_fingers(guest: Guest) -> None:
    service = guest.service
    with fake_input(guest, NAME, TWO_FINGERS) as screen:
        problem_becomes(guest, "as 0")
        contains(guest.run("panelctl doctor"), f"the touchscreen {screen.node} is accessible")
        guest.refused(as_user("paneld", f"test -w {screen.node}"))
        with libinput_touches(guest) as touches:
            wait_until("it is dark", lambda: service.get("Idle", "Backlight1") == 's "off"')
            with guest.machine.background("panelctl touch --record -") as samples:
                wait_until("samples are recorded", lambda: "recording;" in samples())
                screen.report(*down(0, 1, 400, 240))
                wait_until("the waking finger is read", lambda: " 2050 2052 " in samples())
                # From here on the screen is lit, and stays so.
                reload(guest, panel())
                same(service.get("Idle", "Backlight1"), 's "awake"')
                screen.report(*down(1, 2, 80, 48))
                screen.report(*up(0))
                wait_until("the second finger is read", lambda: " 412 413 " in samples())
                screen.report(*up(1))

            # A quarter of the way across the glass, and a tenth of the way down.
            screen.report(*down(0, 3, 200, 48), *down(1, 4, 640, 288))
            touches.expect("down 0 10 75", "down 1 60 20")
            screen.report(*up(0))
            touches.expect("up 0")

            # More events than the kernel keeps, so the first lift and press are dropped.
            pid = service.show("MainPID")
            guest.run(f"kill -STOP {pid}")
            try:
                wiggle = [event for n in range(4000) for event in [(3, 0, n % 2), SYN_REPORT]]
                screen.report(*up(1), *down(2, 5, 80, 432), SYN_REPORT, *wiggle * 2)
            finally:
                guest.run(f"kill -CONT {pid}")
            touches.expect("up 1", "down 2 90 90")


def run(guest: Guest) -> None:
    guest.service.start(panel().with_backlight('off_after = "1s"'))
    problem_becomes(guest, "there is no touchscreen")
    two_fingers(guest)

    problem_becomes(guest, "there is no touchscreen")
    with libinput_touches(guest) as touches:
        with fake_input(guest, NAME, "touch") as screen:
            problem_becomes(guest, "as 0")
            screen.report((3, 0, 200), (3, 1, 48), (1, BTN_TOUCH, 1))
            touches.expect("down 0 10 75")
        touches.expect("up 0")

    for name, abilities in [("Keys", "$(seq 1 58)"), ("Screen with a Z", "slots touch 44")]:
        with fake_input(guest, name, abilities) as keyboard:
            guest.run(f"test -c {keyboard.node}")
            guest.refused(as_user("paneld", f"test -r {keyboard.node}"))
            reload(guest, panel(name))
            problem_becomes(guest, "has letter keys")
            contains(guest.service.get("Problems"), name)
    reload(guest, panel("/dev/input/paneld-touch"))
    problem_becomes(guest, "own devices")
