"""A healthy daemon feeds the watchdog, and one that hangs is replaced."""

from guest import Guest, Service
from machine import contains, same, wait_until
from panels import MONO

# systemd has not loaded this instance yet, so its override needs no slow daemon-reload.
OVERRIDE = "/run/systemd/system/paneld@impatient.service.d/override.conf"
SHARED_SETTINGS = "Type,NotifyAccess,Restart,RestartPreventExitStatus"


def run(guest: Guest) -> None:
    guest.service.start(MONO)
    assert guest.service.show("WatchdogUSec") not in ("0", "infinity"), "the unit has no watchdog"
    settings = guest.service.show(SHARED_SETTINGS)
    guest.service.systemctl("stop")

    guest.machine.write(
        OVERRIDE, "[Service]\nWatchdogSec=6\nWatchdogSignal=SIGKILL\nRestartSec=0\n"
    )
    service = Service(guest.machine, "impatient")
    try:
        service.start(MONO)
        same(service.show("WatchdogUSec"), "6s")
        same(service.show(SHARED_SETTINGS), settings)
        fed = service.show("WatchdogTimestampMonotonic")
        wait_until("it is fed again", lambda: service.show("WatchdogTimestampMonotonic") != fed)
        same(service.show("NRestarts"), "0")

        guest.run(f"kill -STOP {service.show('MainPID')}")
        service.wait_for("NRestarts", "1")
        service.wait_for("ActiveState", "active")
        contains(guest.journal(), "Watchdog timeout")
    finally:
        guest.run(f"rm -r $(dirname {OVERRIDE})")
