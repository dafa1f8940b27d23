"""A desktop takes the panel's touch whatever its group, until doctor's advice is followed."""

import re

from guest import OUTSIDER, Guest
from machine import contains, wait_until
from panels import MONO

MANAGER = "/etc/systemd/system/display-manager.service"
# A session on seat0, whose devices logind opens.
DESKTOP = (
    f"systemd-run --quiet --unit desktop --uid {OUTSIDER} --property PAMName=login"
    " --property TTYPath=/dev/tty1 --property StandardInput=tty --property StandardOutput=journal"
    " --setenv WLR_BACKENDS=headless,libinput --setenv WLR_RENDERER=pixman"
    " --setenv LIBSEAT_BACKEND=logind sway --config /dev/null"
)
INPUTS = "swaymsg --socket /run/user/*/sway-ipc.*.sock --type get_inputs"


def run(guest: Guest) -> None:
    def desktop_has(device: str) -> bool:
        return device in guest.machine.attempt(INPUTS)[1]

    guest.service.start(MONO.with_touch())
    guest.run(f"systemctl stop getty@tty1; ln -s /run/systemd/transient/desktop.service {MANAGER}")
    try:
        guest.run(DESKTOP)
        wait_until("the desktop has the panel's touch", lambda: desktop_has("paneld touch"))
        (fix,) = re.findall("fix: run (sudo ln .*), then restart", guest.run("panelctl doctor"))

        guest.run(fix.replace("sudo ", ""))
        guest.service.systemctl("restart")
        wait_until(
            "the device is back",
            lambda: guest.machine.attempt("udevadm settle; test -c /dev/input/paneld-touch")[0] == 0,
        )
        contains(guest.run("udevadm info /dev/input/paneld-touch"), "ID_SEAT=seat-paneld")
        assert desktop_has("keyboard") and not desktop_has("paneld touch")
        assert "warn" not in guest.run("panelctl doctor")
    finally:
        guest.run(
            f"loginctl terminate-user {OUTSIDER} || true; rm -f {MANAGER} /etc/udev/rules.d/61-paneld*;"
            "rm -rf /run/udev/tags/seat-paneld; udevadm control --reload; systemctl start getty@tty1"
        )
