"""A healthy daemon feeds the watchdog, and one that hangs is replaced."""

from guest import Guest
from machine import contains, same, wait_until
from panels import MONO

OVERRIDE = "/run/systemd/system/paneld.service.d/impatient.conf"


def run(guest: Guest) -> None:
    service = guest.service
    service.start(MONO)
    assert service.show("WatchdogUSec") not in ("0", "infinity"), "the unit has no watchdog"

    guest.machine.write(OVERRIDE, "[Service]\nWatchdogSec=6\nWatchdogSignal=SIGKILL\n")
    try:
        guest.run("systemctl daemon-reload")
        service.systemctl("restart")
        fed = service.show("WatchdogTimestampMonotonic")
        wait_until("it is fed again", lambda: service.show("WatchdogTimestampMonotonic") != fed)
        same(service.show("NRestarts"), "0")

        guest.run(f"kill -STOP {service.show('MainPID')}")
        service.wait_for("NRestarts", "1")
        service.wait_for("ActiveState", "active")
        contains(guest.journal(), "Watchdog timeout")
    finally:
        guest.run(f"rm -r $(dirname {OVERRIDE}); systemctl daemon-reload")
