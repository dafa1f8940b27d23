"""The monitor's unit in the guest, and what its programs put on the glass."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from guest import OUTSIDER, Guest
from machine import wait_until
from panels import SPI
from picture import replayed

UNIT = "paneld-monitor.service"
CARD = "/dev/dri/paneld"
PANEL = replace(SPI, keys="size_mm = [43, 57]").with_touch().with_backlight()
WIDTH, HEIGHT = PANEL.size
LOG = "/tmp/desktop.log"
WATCHER = "stdbuf -oL wev"
# Each shows only wev, over all of the panel. The second output stands in for HDMI.
WLROOTS = f"WLR_RENDERER=pixman WLR_DRM_DEVICES={CARD} WLR_BACKENDS=drm,libinput,headless"
COMPOSITORS = {
    "labwc": f"{WLROOTS} XDG_CONFIG_DIRS=/tmp:/usr/share/paneld labwc -m -s '{WATCHER}'",
    "sway": f"{WLROOTS} sway -c /tmp/sway.conf",
    "weston": f"weston --renderer=pixman --shell=kiosk --drm-device=$(basename $(realpath {CARD}))"
    f" -- /usr/bin/{WATCHER}",
}
SETTINGS = {
    "/tmp/labwc/rc.xml": '<labwc_config><windowRules><windowRule identifier="*">'
    '<action name="MoveToOutput" output="DVI-D-1"/><action name="ToggleFullscreen"/>'
    "</windowRule></windowRules></labwc_config>",
    "/tmp/sway.conf": "default_border none\nxwayland disable\nswaybg_command -\n"
    "include /etc/sway/config.d/paneld.conf\n"
    f"workspace 1 output DVI-D-1\nworkspace 1\nexec {WATCHER}\n",
}


class Monitor:
    def __init__(self, guest: Guest) -> None:
        """Starts it as the manual says, on a console with no cursor."""
        self.guest = guest
        guest.run("mkdir -p /tmp/labwc")
        for path, text in SETTINGS.items():
            guest.machine.write(path, text)
        guest.service.start(PANEL)
        guest.run(f"systemctl stop getty@tty1; systemctl enable --now {UNIT}")
        wait_until("the card is there", lambda: guest.machine.attempt(f"test -c {CARD}")[0] == 0)
        guest.run(r"udevadm settle; chvt 1; printf '\33c\33[?25l' >/dev/tty1")
        self.card = self.identity()
        self.connector = guest.run(f"echo /sys/class/drm/$(basename $(realpath {CARD}))-*")

    def identity(self) -> str:
        """It changes when the device is plugged in again."""
        return self.guest.run("cat /sys/devices/platform/vhci_hcd.0/usb*/*-*/devnum")

    def pid(self) -> str:
        return self.guest.run(f"systemctl show --value --property MainPID {UNIT}")

    def glass(self) -> list[bytes]:
        self.guest.service.call("Display1", "Sync")
        found = replayed(self.guest, PANEL, self.guest.board.log())
        return [found[at : at + 3] for at in range(0, len(found), 3)]

    def wait_for(self, what: str, is_shown: Callable[[list[bytes]], bool]) -> None:
        wait_until(f"the glass shows {what}", lambda: is_shown(self.glass()))

    def wait_for_wev(self) -> None:
        def is_chequered(glass: list[bytes]) -> bool:
            counts = Counter(glass).most_common(2)
            return len(counts) == 2 and all(n > 0.49 * len(glass) and any(it) for it, n in counts)

        self.wait_for("wev's squares, and at most a pointer", is_chequered)

    def assert_takes_a_tap(self, x: int, y: int) -> None:
        """Taps a quarter across the glass and three quarters down, and expects that at `x`, `y`."""

        def downs() -> list[tuple[str, str]]:
            pattern = r"wl_touch\] down:.*x, y: ([\d.]+), ([\d.]+)"
            return re.findall(pattern, self.guest.run(f"cat {LOG}"))

        wait_until("wev has touch", lambda: "touch" in self.guest.run(f"grep capabil {LOG} | tail -n1"))
        before = len(downs())
        self.guest.board.press(1125, 2975)
        wait_until("wev has the touch", lambda: len(downs()) > before)
        self.guest.board.lift()
        across, down = map(float, downs()[-1])
        assert abs(across - x) < 4 and abs(down - y) < 4, f"it is at {across}, {down}"

    @contextmanager
    def desktop(self, name: str) -> Iterator[None]:
        """A login session of a user who is in no group."""
        self.guest.machine.write("/tmp/desktop", f"cd /tmp; exec env {COMPOSITORS[name]}\n")
        self.guest.run(
            f"systemd-run --quiet --collect --unit desktop --uid {OUTSIDER} -p PAMName=login"
            f" -p TTYPath=/dev/tty7 -p StandardInput=tty -p StandardOutput=truncate:{LOG}"
            " -p StandardError=inherit -p 'ExecStartPre=+/usr/bin/chvt 7' sh /tmp/desktop"
        )
        try:
            self.wait_for_wev()
            yield
        except AssertionError as failure:
            raise AssertionError(f"{name}: {failure}\n{self.guest.run(f'tail -n 25 {LOG}')}") from None
        finally:
            self.guest.run("systemctl stop desktop || true; chvt 1")
