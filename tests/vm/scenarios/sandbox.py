"""Both units are unprivileged and well confined, and every kind of device still works."""

import re

from guest import Guest, Service
from machine import same, wait_until
from panels import MONO


def run(guest: Guest) -> None:
    for service in (guest.service, Service(guest.machine, "side")):
        guest.board.clear_log()
        service.start(MONO.with_backlight().with_touch())
        same(guest.run(f"stat --format %U /proc/{service.show('MainPID')}"), "paneld")
        same(guest.run(f"systemd-analyze verify --man=no {service.unit}"), "")
        report = guest.run(f"systemd-analyze security {service.unit}")
        exposure = float(re.findall(r"Overall exposure level for \S+ ([\d.]+)", report)[0])
        print(f"       {service.unit} has an exposure of {exposure}")
        assert exposure <= 2.0, report

        service.call("Backlight1", "SetBrightness", "u", 40)
        guest.board.press(2000, 2000)
        wait_until("the converter is read", lambda: guest.board.logged("spi"))
        guest.board.lift()
        guest.run("grep 'paneld touch' /proc/bus/input/devices")
        same(service.get("Problems"), "as 0")
        service.systemctl("stop")
        same(guest.journal("--priority warning --unit 'paneld*'"), "")
