"""No desktop gets the panel's touch, and with none installed, a libinput program does."""

from guest import OUTSIDER, Guest
from machine import wait_until
from panels import MONO

MANAGER = "/etc/systemd/system/display-manager.service"
SWAY = " --setenv WLR_BACKENDS=headless,libinput --setenv WLR_RENDERER=pixman sway -c /dev/null"
# A session on seat0, whose devices logind opens.
IN_A_SESSION = (
    f"systemd-run --quiet --unit desktop --uid {OUTSIDER} --property PAMName=login"
    " --property TTYPath=/dev/tty1 --property StandardInput=tty --property StandardOutput=journal"
    " --setenv LIBSEAT_BACKEND=logind" + SWAY
)
INPUTS = "swaymsg --socket /run/user/*/sway-ipc.*.sock --type get_inputs"


def run(guest: Guest) -> None:
    def restart() -> None:
        guest.service.systemctl("restart")
        there = "udevadm settle; test -c /dev/input/paneld-touch"
        wait_until("the device is back", lambda: guest.machine.attempt(there)[0] == 0)

    def desktop_has(device: str) -> bool:
        return device in guest.machine.attempt(INPUTS)[1]

    def root_has_touch() -> bool:
        """As X has its devices under a display manager, and as Qt and LVGL have."""
        return "paneld touch" in guest.run("libinput list-devices")

    guest.service.start(MONO.with_touch())
    target = guest.run("systemctl get-default")
    try:
        restart()
        assert root_has_touch()
        guest.run(f"systemctl stop getty@tty1; {IN_A_SESSION}")
        wait_until("the desktop has its keyboard", lambda: desktop_has("keyboard"))
        assert not desktop_has("paneld touch")

        guest.run(f"ln -s /lib/systemd/system/getty@.service {MANAGER}")
        for boots_to, is_shared in ("multi-user.target", True), ("graphical.target", False):
            guest.run(f"systemctl set-default {boots_to}")
            restart()
            assert root_has_touch() == is_shared and not desktop_has("paneld touch")

        guest.run("ln -s /dev/null /etc/udev/rules.d/62-paneld-desktop.rules; udevadm control -R")
        restart()
        wait_until("the desktop has the panel's touch", lambda: desktop_has("paneld touch"))
    finally:
        guest.run(
            f"loginctl terminate-user {OUTSIDER} || true; rm -f {MANAGER} /etc/udev/rules.d/62-paneld*;"
            f"systemctl set-default {target}; udevadm control --reload; systemctl start getty@tty1"
        )
