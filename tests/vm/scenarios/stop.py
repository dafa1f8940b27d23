"""Stopping turns the light off first, then cuts the supply and lets the other lines go."""

from guest import Guest
from machine import same
from panels import COLOUR, MONO

POWER, SWITCH = 30, 31


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service
    for bare in (MONO, COLOUR):
        board.clear_log()
        service.start(bare.wired(power=POWER, backlight=SWITCH).with_backlight())
        pulls = board.logged("pull")
        assert [str(POWER), "down"] in pulls and [str(SWITCH), "down"] in pulls, pulls

        board.clear_log()
        service.systemctl("stop")
        same(service.show("Result"), "success")
        switch, dimmer, *rest = board.log()
        same(switch.level(SWITCH), 0)
        same((dimmer.kind, dimmer.fields[2]), ("pwm", "0"))

        cut = [event.level(POWER) for event in rest].index(0)
        assert cut > 0, "the supply was cut with the display on"
        floated = {int(event.fields[0]) for event in rest[cut:] if event.kind == "input"}
        same(floated, {*bare.data, *bare.lines.values()})
        assert "paneld" not in guest.run("gpioinfo"), "a line is still held"

    # Without a supply switch, the RA8835 must be left out of reset and with its bias off.
    board.clear_log()
    service.start(MONO)
    service.systemctl("stop")
    log = board.log()
    for role, level, pull in [("reset", 1, "up"), ("display_enable", 0, "down")]:
        line = MONO.lines[role]
        same([event.level(line) for event in log if event.level(line) is not None][-1], level)
        assert ("pull", [str(line), pull]) in [event[1:] for event in log], f"{role} has no pull"
