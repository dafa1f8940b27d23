"""Through the packaged unit, the console, KMS programs and compositors show on the panel."""

import shutil
import time
from pathlib import Path

from guest import Guest
from machine import contains, same, wait_until
from monitors import CARD, HEIGHT, UNIT, WIDTH, Monitor

BLACK, RED, GREEN, BLUE = bytes(3), b"\xff\0\0", b"\0\xff\0", b"\0\0\xff"


def check_the_card(guest: Guest, monitor: Monitor) -> None:
    same(guest.run(f"cat {monitor.connector}/modes"), "240x320")
    edid = bytes.fromhex(guest.run(f"od -An -v -tx1 {monitor.connector}/edid"))
    same((list(edid[21:23]), list(edid[66:68])), ([4, 6], [43, 57]))
    contains(guest.run("udevadm info /dev/input/paneld-touch"), "WL_OUTPUT=DVI-D-1")
    process = f"/proc/{monitor.pid()}"
    same(guest.run(f"stat --format %U {process}"), "paneld-monitor")
    assert "attach" not in guest.run(f"ls -l {process}/fd")
    same(guest.run("stat --format '%U %a' /sys/devices/platform/vhci_hcd.0/attach"), "root 200")


def assert_console_shows(guest: Guest, monitor: Monitor) -> None:
    """The glass has what the console's framebuffer has, which is some text."""

    def is_the_framebuffer(glass: list[bytes]) -> bool:
        guest.run("cat /dev/fb0 >/mnt/fb")
        memory = (guest.machine.share / "fb").read_bytes()
        lit = [memory[at + 1] > 80 for at in range(0, 4 * WIDTH * HEIGHT, 4)]
        return sum(lit) > 200 and lit == [pixel[1] > 80 for pixel in glass]

    monitor.wait_for("the console", is_the_framebuffer)


def bars(x: int, y: int) -> bytes:
    """modetest's SMPTE pattern."""
    dark, bar = (19, 19, 19), x * 7 // WIDTH
    top = [(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1)]
    top = [(192 * red, 192 * green, 192 * blue) for red, green, blue in top]
    if y < HEIGHT * 6 // 9:
        return bytes(top[bar])
    if y < HEIGHT * 7 // 9:
        return bytes(dark if bar % 2 else top[6 - bar])
    wide = WIDTH * 5 // 7
    if x < wide:
        return bytes([(0, 33, 76), (255, 255, 255), (50, 0, 106), dark][x * 4 // wide])
    return bytes([9 + 10 * ((x - wide) * 3 // (WIDTH // 7))] * 3 if x < WIDTH * 6 // 7 else dark)


def in_rgb565(pixels: list[bytes]) -> list[tuple[int, int, int]]:
    return [(red >> 3, green >> 2, blue >> 3) for red, green, blue in pixels]


def check_modetest_under_a_layer(guest: Guest, monitor: Monitor) -> None:
    pattern = [bars(x, y) for y in range(HEIGHT) for x in range(WIDTH)]
    # It ends when its input does.
    command = "sh -c 'exec modetest -M gud -s DVI-D-1:240x320 0<>/tmp/keys'"
    guest.run("rm -f /tmp/keys; mkfifo /tmp/keys")
    with guest.machine.background(command):
        monitor.wait_for("the pattern", lambda glass: in_rgb565(glass) == in_rgb565(pattern))
        with guest.machine.background("panelctl text ' ' --marquee -H 10 --background blue"):
            covered = in_rgb565([BLUE] * 10 * WIDTH + pattern[10 * WIDTH :])
            monitor.wait_for("a layer above it", lambda glass: in_rgb565(glass) == covered)


def check_sdl(guest: Guest, monitor: Monitor) -> None:
    shutil.copy(Path(__file__).parents[1] / "guest/sdl-square.py", guest.machine.share)
    index = f"SDL_KMSDRM_DEVICE_INDEX=$(realpath {CARD} | tr -dc 0-9)"
    wanted = [GREEN if 10 <= x < 40 and 20 <= y < 50 else RED for y in range(HEIGHT) for x in range(WIDTH)]
    with guest.machine.background(f"env SDL_VIDEODRIVER=kmsdrm {index} python3 /mnt/sdl-square.py"):
        monitor.wait_for("SDL's square", lambda glass: glass == wanted)


def check_plymouth(guest: Guest, monitor: Monitor) -> None:
    guest.run(r"printf '\33c\33[?25l' >/dev/tty1; plymouth-set-default-theme spinfinity")
    monitor.wait_for("nothing", lambda glass: set(glass) == {BLACK})
    options = "splash plymouth.ignore-serial-consoles"
    guest.run(f"plymouthd --tty=tty1 --kernel-command-line='{options}'; plymouth show-splash")
    try:
        # Its text mode has no soft edges.
        monitor.wait_for("Plymouth", lambda glass: len(set(glass)) > 20)
    finally:
        guest.run("plymouth quit")


def check_the_light(guest: Guest, monitor: Monitor) -> None:
    def is_at(percent: int) -> None:
        wait_until(f"the light is at {percent}", lambda: guest.run("panelctl backlight") == str(percent))

    guest.run(f"echo 40 >{monitor.connector}/*-backlight/brightness")
    is_at(40)
    guest.run("echo 4 >/sys/class/graphics/fb0/blank")
    is_at(0)
    same(guest.board.logged("pwm")[-1][2], "0")
    guest.run("echo 0 >/sys/class/graphics/fb0/blank")
    is_at(40)


def check_stillness(guest: Guest, monitor: Monitor) -> None:
    """The kernel asks every 10 s whether the monitor is alive, and that is all."""

    def counts() -> list[int]:
        wakes = f"cat /proc/{monitor.pid()}/task/*/status | awk '/^vol/ {{ n += $2 }} END {{ print n }}'"
        requests = "cat /sys/devices/platform/vhci_hcd.0/usb*/*-*/urbnum"
        return [int(guest.run(wakes)), int(guest.run(requests)), len(guest.board.log())]

    def is_still() -> bool:
        before = counts()
        time.sleep(15)
        wakes, requests, sent = (new - old for new, old in zip(counts(), before))
        return wakes <= 2 and 1 <= requests <= 2 and sent == 0

    wait_until("a still desktop sends nothing", is_still)


def check_survival(guest: Guest, monitor: Monitor) -> None:
    """Each daemon starts with a reset of the panel, so the log has its picture afresh."""
    compositor = guest.run("pidof labwc")
    guest.run(f"kill -9 {guest.service.show('MainPID')}")
    guest.service.wait_for("NRestarts", "1")
    guest.service.wait_for("ActiveState", "active")
    monitor.wait_for_wev()
    monitor.assert_takes_a_tap(60, 240)
    for blow in "systemctl restart", "systemctl kill --signal KILL":
        old = monitor.pid()
        guest.run(f"{blow} {UNIT}")
        wait_until("a new monitor", lambda old=old: monitor.pid() not in (old, "0"))  # type: ignore[misc]
        monitor.wait_for_wev()

    guest.run("panelctl rotate 90")
    wait_until("the new mode", lambda: guest.run(f"head -n1 {monitor.connector}/modes") == "320x240")
    same((guest.run("pidof labwc"), monitor.identity()), (compositor, monitor.card))


def check_nothing_hangs(guest: Guest, monitor: Monitor) -> None:
    """A switch of consoles waits for the monitor with the console's lock held."""
    writes = "timeout 40 sh -c 'for n in 2 1 2 1; do chvt $n; seq 1000 1030 >/dev/tty$n; done'"
    daemon = guest.service.show("MainPID")
    for frozen in daemon, guest.run("pidof dbus-daemon"):
        guest.run(f"kill -STOP {frozen}; trap 'kill -CONT {frozen}' EXIT; {writes}")
    guest.service.systemctl("stop")
    guest.run(writes)
    guest.board.clear_log()
    guest.service.systemctl("start")
    assert_console_shows(guest, monitor)
    assert "gud" not in guest.run("dmesg | grep -i 'timeout\\|-110' || true")
    frozen = monitor.pid()
    guest.run(f"kill -STOP {frozen}; seq 2000 2030 >/dev/tty1")
    wait_until("the watchdog acts", lambda: monitor.pid() not in (frozen, "0"))
    assert_console_shows(guest, monitor)
    same(monitor.identity(), monitor.card)


def check_the_kernel_unplugs_a_frozen_monitor(guest: Guest, monitor: Monitor) -> None:
    """systemd cannot help, because it waits for the console's lock too, to start a login."""
    guest.run(f"kill -STOP {monitor.pid()}; chvt 3 & sleep 1; systemctl start getty@tty4; wait")
    contains(guest.run("dmesg"), "connection timed out with pending urbs")
    wait_until("a new card", lambda: guest.machine.attempt(f"test -c {CARD}")[0] == 0)
    guest.run(r"udevadm settle; chvt 1; printf '\33c\33[?25l' >/dev/tty1; seq 1000 1030 >/dev/tty1")
    assert_console_shows(guest, monitor)


def run(guest: Guest) -> None:
    monitor = Monitor(guest)
    try:
        check_the_card(guest, monitor)
        guest.run("echo Hello from the console >/dev/tty1")
        assert_console_shows(guest, monitor)
        check_the_light(guest, monitor)
        check_modetest_under_a_layer(guest, monitor)
        check_sdl(guest, monitor)
        check_plymouth(guest, monitor)
        check_nothing_hangs(guest, monitor)
        for name in "weston", "sway":
            with monitor.desktop(name):
                monitor.assert_takes_a_tap(60, 240)
                if name == "sway":
                    guest.run("panelctl rotate 90")
                    wait_until("sway's new size", lambda: "width: 320; height: 240" in guest.run("cat /tmp/desktop.log"))
                    monitor.wait_for_wev()
                    monitor.assert_takes_a_tap(240, 180)
                    guest.run("panelctl rotate 0")
                    wait_until("the old mode", lambda: guest.run(f"cat {monitor.connector}/modes") == "240x320")
        with monitor.desktop("labwc"):
            check_stillness(guest, monitor)
            check_survival(guest, monitor)
        guest.run("panelctl rotate 0")
        check_the_kernel_unplugs_a_frozen_monitor(guest, monitor)
    finally:
        guest.run(f"systemctl disable --now {UNIT}")
    wait_until("the card has gone", lambda: guest.machine.attempt(f"test -e {CARD}")[0] != 0)
    guest.run("udevadm settle")
    contains(guest.run("udevadm info /dev/input/paneld-touch --tree"), "ID_SEAT=seat-paneld")
