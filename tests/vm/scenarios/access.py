"""Only root and the group reach the panel, and only the service's user owns its name."""

from guest import MEMBER, OUTSIDER, Guest, Service, as_user
from machine import contains, same, wait_until
from panels import MONO, SECOND_MONO

REQUEST_NAME = (
    "dbus-send --system --print-reply --dest=org.freedesktop.DBus / "
    "org.freedesktop.DBus.RequestName string:{} uint32:4"
)


def check_layer(guest: Guest, service: Service) -> None:
    """The bench makes a layer, and draws on it through shared memory."""
    name = f"--name {service.name}" if service.name else ""
    guest.run(as_user(MEMBER, f"panelctl {name} bench --time 100ms"))
    contains(guest.refused(as_user(OUTSIDER, f"panelctl {name} info")), "panel")
    destroy = f"{service.bus_name} /org/paneld/Display1/layers/1 org.paneld.Layer1 Destroy"
    contains(guest.refused(as_user(OUTSIDER, f"busctl call {destroy}")), "Access denied")


def check_signals(guest: Guest) -> None:
    listen = "dbus-monitor --system type=signal,path=/org/paneld/Display1"
    with (
        guest.machine.background(as_user(MEMBER, listen)) as member,
        guest.machine.background(as_user(OUTSIDER, listen)) as outsider,
    ):
        wait_until("both listen", lambda: all("NameAcq" in it() for it in (member, outsider)))
        for percent in range(20, 23):
            guest.service.call("Backlight1", "SetBrightness", "u", percent)
        wait_until("the member hears", lambda: "uint32 22" in member())
        assert "Brightness" not in outsider(), outsider()


def run(guest: Guest) -> None:
    service = guest.service
    for name in (service.bus_name, f"{service.bus_name}.other", "org.paneld.AnyDisplay"):
        refusal = guest.refused(as_user(MEMBER, REQUEST_NAME.format(name)))
        contains(refusal, "AccessDenied")

    # By a call. The named panel is then in the queue for the name that the policy lists.
    service.configure(MONO.with_backlight())
    service.call("Display1", "Sync")
    named = Service(guest.machine, "side")
    named.start(SECOND_MONO)
    check_layer(guest, named)
    # It becomes that name's owner, and a newer daemon must not push it out.
    service.systemctl("restart")
    named.call("Display1", "Sync")
    named.systemctl("stop")
    check_signals(guest)
    service.call("Display1", "Sync")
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
