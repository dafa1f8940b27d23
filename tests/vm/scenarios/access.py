"""Only root and the group reach the panel, and only the service's user owns its name."""

from guest import MEMBER, OUTSIDER, Guest, as_user
from machine import contains, same
from panels import MONO

REQUEST_NAME = (
    "dbus-send --system --print-reply --dest=org.freedesktop.DBus / "
    "org.freedesktop.DBus.RequestName string:{} uint32:4"
)


def run(guest: Guest) -> None:
    service = guest.service
    for name in (service.bus_name, f"{service.bus_name}.other"):
        contains(guest.refused(as_user(MEMBER, REQUEST_NAME.format(name))), "AccessDenied")

    service.start(MONO.with_backlight())
    calls = [
        service.busctl("call", "Canvas1", "FillRect", "iiuus", 0, 0, 8, 8, "white"),
        service.busctl("call", "Backlight1", "SetBrightness", "u", 10),
        service.busctl("call", "Display1", "Screenshot"),
    ]
    guest.board.clear_log()
    for call in calls:
        contains(guest.refused(as_user(OUTSIDER, call)), "Access denied")
    service.call("Display1", "Sync")
    same(guest.board.log(), [])

    for call in calls:
        guest.run(as_user(MEMBER, call))
        guest.run(call)
    service.call("Display1", "Sync")
    same({event.kind for event in guest.board.log()}, {"gpio", "pwm"})

    # Being a client must not be a way round the daemon.
    for device in ("/dev/gpiochip0", "/dev/spidev0.1", "/dev/uinput"):
        guest.run(f"test -c {device}")
        guest.refused(as_user(MEMBER, f"test -w {device}"))
