"""After a reboot the panel is back by itself, calibrated, and its backlight device as it was.

The console unit shows the shutdown, and starts again too.
"""

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import SPI
from words import Word, screenshot

PANEL = SPI.with_touch().with_backlight('device = "board"\nmin_duty = 0.8')
# Brightness 67 is a duty of 39.4 %; see the backlight scenario.
LEVEL = "394"
# Raw readings and their pixels. Both axes run against the configuration's ranges.
POINTS = [(1000, 1000, 200, 280), (3000, 1000, 40, 280), (1000, 3000, 200, 40)]
# It is stopped between the console and the panel, and saves what the console last drew.
WITNESS = """[Unit]
DefaultDependencies=no
After=paneld.service dbus.service local-fs.target
Before=paneld-console.service shutdown.target
Conflicts=shutdown.target
[Service]
RemainAfterExit=yes
ExecStop=panelctl screenshot /var/last.png
"""


def run(guest: Guest) -> None:
    board, service = guest.board, guest.service
    service.start(PANEL)
    same(board.logged("light")[-1], ["1000"])
    service.call("Backlight1", "Blank")
    wait_until("the light is off", lambda: board.logged("light")[-1] == ["0"])
    service.call("Backlight1", "SetBrightness", "u", 67)
    same(board.logged("light")[-1], [LEVEL])
    service.call("Touch1", "Calibrate", "a(dddd)", 3, *(n for point in POINTS for n in point))
    stopped, started = Word(guest, "Stopped"), Word(guest, "login:")
    guest.machine.write("/run/systemd/system/witness.service", WITNESS)
    guest.run("systemctl enable paneld-console; systemctl start witness paneld-console")
    boot = guest.run("cat /proc/sys/kernel/random/boot_id")

    guest.machine.reboot()
    assert guest.run("cat /proc/sys/kernel/random/boot_id") != boot
    # No call is made before this, because one would start the service.
    service.wait_for("ActiveState", "active")
    same([level for (level,) in board.logged("light") if level != "0"], [LEVEL])
    assert stopped.is_in(screenshot(guest, "cat /var/last.png")), "no shutdown message was shown"
    wait_until("the console is back", lambda: started.is_in(screenshot(guest)))
    guest.run("systemctl disable --now paneld-console; panelctl clear")
    expected = picture.draw(service, PANEL)
    picture.assert_shown(guest, PANEL, board.log(), expected)
    with guest.machine.background("panelctl touch") as touches:
        wait_until("touches are watched", lambda: "waiting" in touches())
        board.press(1490, 1490)
        wait_until("paneld has the press", lambda: "down" in touches())
        board.lift()
        contains(touches(), "down 160 221")
    same(service.get("Problems"), "as 0")
