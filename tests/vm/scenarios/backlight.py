"""Brightness arrives as PWM duty, and is remembered."""

from guest import Guest
from machine import same, wait_until
from panels import MONO

PERIOD = 500_000
# The cube root of the duty rises evenly, from that of 0.8 % at brightness 1: 0.2, 0.467, 0.733, 1.
DUTIES = {100: PERIOD, 0: 0, 1: 4_000, 67: 197_185, 34: 50_815}


def run(guest: Guest) -> None:
    def pwm() -> list[int]:
        return [int(field) for field in guest.board.logged("pwm")[-1]]

    def lit(percent: int) -> list[int]:
        return [1, PERIOD, DUTIES[percent], 0, 1]

    service = guest.service
    service.start(MONO.with_backlight("pwm = 1\nfrequency_hz = 2000\nmin_duty = 0.8"))
    same(pwm(), lit(100))
    guest.board.clear_log()
    for percent in (0, 1, 100, 67):
        service.call("Backlight1", "SetBrightness", "u", percent)
        same(pwm(), lit(percent))

    service.call("Backlight1", "FadeTo", "uu", 34, 300)
    wait_until("the fade ends", lambda: pwm() == lit(34))

    service.systemctl("restart")
    same(pwm(), lit(34))
