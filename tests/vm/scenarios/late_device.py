"""Devices that appear after the service are waited for, and it is ready only then."""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import MONO


def run(guest: Guest) -> None:
    service, panel = guest.service, MONO.with_backlight().with_touch()
    guest.board.unplug()
    guest.board.clear_log()
    service.configure(panel)
    service.systemctl("start --no-block")
    wait_until("it misses the chip", lambda: "no GPIO chip" in service.show("StatusText"))
    same(service.get("State"), 's "degraded"')
    same(service.show("ActiveState"), "activating")
    pid = service.show("MainPID")

    guest.board.plug()
    service.wait_for("ActiveState", "active")
    wait_until("touch and the light work too", lambda: service.get("Problems") == "as 0")
    same(service.show("MainPID"), pid)
    last_write = max(event.time for event in guest.board.log() if event.kind == "gpio")
    ready = int(service.show("ActiveEnterTimestampMonotonic")) * 1000
    assert last_write < ready, "it was ready before the first frame was sent"

    expected = picture.draw(service, panel)
    picture.assert_shown(guest, panel, guest.board.log(), expected)
    contains(guest.run("cat /sys/class/pwm/pwmchip0/pwm0/duty_cycle"), "1000000")
