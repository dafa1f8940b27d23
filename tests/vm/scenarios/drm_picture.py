"""A scan-out panel's picture is on QEMU's screen, and kill -9 is followed by a power-down."""

import picture
from board import Event
from guest import Guest
from machine import contains, same, wait_until
from panels import Panel

POWER, LIGHT_SUPPLY, ENABLE = 29, 30, 31
LINES = {"power": POWER, "backlight_power": LIGHT_SUPPLY, "backlight": ENABLE}
UNNAMED = Panel("bf12120-01", "drm", (1024, 768), data=[], lines=LINES)
ENABLED = "/sys/class/drm/card0-Virtual-1/enabled"
MILLISECOND = 1_000_000


def first(log: list[Event], line: int, level: int) -> int:
    times = [event.time for event in log if event.level(line) == level]
    assert times, f"line {line} never went to {level} in {log}"
    return times[0]


def assert_went_down_in_order(log: list[Event]) -> None:
    pwm_off = [event.time for event in log if event.kind == "pwm" and event.fields[2] == "0"]
    assert pwm_off, f"the PWM never stopped in {log}"
    assert pwm_off[0] - first(log, ENABLE, 0) >= 10 * MILLISECOND, log
    assert first(log, LIGHT_SUPPLY, 0) - pwm_off[0] >= 10 * MILLISECOND, log
    assert first(log, POWER, 0) > first(log, LIGHT_SUPPLY, 0), log


def assert_on_screen(guest: Guest, expected: bytes) -> None:
    size, found = guest.machine.screenshot("bochs")
    same(size, UNNAMED.size)
    wrong = {index // 3 for index, (a, b) in enumerate(zip(found, expected, strict=True)) if a != b}
    assert not wrong, f"{len(wrong)} pixels are wrong, from number {min(wrong)} on"


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service
    guest.run("modprobe bochs; udevadm settle")

    service.configure(UNNAMED)
    contains(guest.refused("panelctl doctor"), "no DRM connector", "found Virtual-1 on card0")
    config = UNNAMED.config() + 'connector = "Virtual-1"\n[backlight]\npwm = 0\n'
    guest.machine.write(service.config, config)
    _, report = guest.machine.attempt("panelctl doctor")
    contains(report, "/dev/dri/card0 is accessible")
    assert "console" not in report, report

    # The first to open a card is its master.
    with guest.machine.background("sleep 600 <>/dev/dri/card0"):
        service.systemctl("start --no-block")
        wait_until("paneld names the obstacle", lambda: "is the DRM master" in guest.journal())
    service.wait_for("ActiveState", "active")
    wait_until("the panel runs", lambda: service.get("State") == 's "running"')
    contains(guest.journal(), "outside the panel's limits", "1024x768 at 50.7 MHz")

    # One flip for each, so that both buffers have to catch up with the other's damage.
    expected = picture.draw(service, UNNAMED)
    assert_on_screen(guest, expected)
    for x in range(3):
        service.call("Canvas1", "FillRect", "iiuus", 500 + 40 * x, 400, 1, 1, "white")
        service.call("Display1", "Sync")
        start = 3 * (400 * 1024 + 500 + 40 * x)
        expected = expected[:start] + picture.WHITE + expected[start + 3 :]
        assert_on_screen(guest, expected)

    board.clear_log()
    contains(guest.refused("paneld --power-down"), "is the DRM master")
    same(board.log(), [])

    guest.run(f"kill -9 {service.show('MainPID')}")
    service.wait_for("NRestarts", "1")
    service.wait_for("ActiveState", "active")
    same(guest.journal().count("powered the panel down"), 1)
    log = board.log()
    assert_went_down_in_order(log)
    cuts = [event.time for event in log if event.level(POWER) == 0]
    assert cuts[-1] - cuts[0] >= 1000 * MILLISECOND, "only the next daemon cut the supply"
    assert first(log, POWER, 1) - cuts[-1] >= 1000 * MILLISECOND, log
    service.call("Canvas1", "Clear", "s", "black")
    assert_on_screen(guest, picture.draw(service, UNNAMED))

    board.clear_log()
    service.systemctl("stop")
    assert_went_down_in_order(board.log())
    same(guest.run(f"cat {ENABLED}"), "disabled")
    same(guest.journal().count("powered the panel down"), 1)
