"""Installing, upgrading and purging are clean, and leave the boot files alone."""

from guest import Guest
from machine import same
from panels import MONO

STARTS_INSTALLED = False

BOOT_FILES = ["/boot/config.txt", "/boot/firmware/config.txt", "/boot/firmware/cmdline.txt"]
LIST_BOOT = "find /boot -printf '%p %s %C@\\n' | sort"
LIST_FILES = (
    "find /etc /usr /var /run -xdev \\( -path '/usr/lib/modules' -o -path /var/lib/dpkg "
    "-o -path /run/udev/tags \\) -prune -o -ipath '*panel[dc]*' -print"
)


def assert_quiet(output: str) -> None:
    for word in ("warning", "error", "fail"):
        assert word not in output.lower(), output


def run(guest: Guest) -> None:
    service = guest.service
    for path in BOOT_FILES:
        guest.machine.write(path, "dtparam=audio=on\n")
    boot = guest.run(LIST_BOOT)

    assert_quiet(guest.install())
    same(service.show("UnitFileState"), "enabled")
    # As at the next boot, and then by a client. Neither may leave a restart pending.
    service.systemctl("start")
    guest.refused(service.busctl("call", "Display1", "Sync"))
    same((service.show("SubState"), service.show("NRestarts")), ("dead", "0"))
    same(guest.board.log(), [])

    panel = MONO.with_backlight().with_touch()
    service.start(panel)
    service.call("Backlight1", "SetBrightness", "u", 40)
    pid = service.show("MainPID")
    assert_quiet(guest.install())
    service.wait_for("ActiveState", "active")
    assert service.show("MainPID") != pid, "the upgrade left the old daemon running"
    same(guest.run(f"cat {service.config}"), panel.config().strip())
    same((service.get("Brightness", "Backlight1"), service.get("Problems")), ("u 40", "as 0"))

    assert guest.run(LIST_FILES), "the search for leftovers finds nothing to begin with"
    assert_quiet(guest.purge())
    same(guest.run(f"udevadm settle; {LIST_FILES}"), "")
    same(guest.run("systemctl list-units --all --no-legend 'paneld*'"), "")
    assert "paneld" not in guest.run("gpioinfo"), "a line is still held"
    same(guest.run(LIST_BOOT), boot)
