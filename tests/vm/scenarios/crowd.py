"""A hundred connections at once, on the largest screen, stay well within the unit's memory."""

from guest import Guest, Service
from machine import same

FOLDER = "/run/systemd/system/paneld@crowd.service.d"
# The daemon is held until every caller has connected, so the watchdog is off.
OVERRIDE = """[Service]
ExecStart=
ExecStart=/usr/bin/paneld --simulate --name crowd
WatchdogSec=0
"""


def run(guest: Guest) -> None:
    service = Service(guest.machine, "crowd")
    guest.machine.write(f"{FOLDER}/override.conf", OVERRIDE)
    guest.machine.write(service.config, '[panel]\nmodel = "bf12120-01"\n')
    try:
        service.systemctl("start")
        group, pid = f"/sys/fs/cgroup{service.show('ControlGroup')}", service.show("MainPID")
        same(guest.run(f"cat {group}/memory.max"), str(384 << 20))
        shot = service.busctl("call", "Display1", "Screenshot").replace("--", "--quiet --", 1)
        text = service.busctl("call", "Canvas1", "DrawText", "iisa{sv}", 0, 0)
        connected = "[ $(busctl list --unique --no-legend | grep -c busctl) -gt 100 ]"
        script = f"""
            kill -STOP {pid}
            for n in $(seq 90); do ({shot} && echo served) & done
            for n in $(seq 10); do ({text} "$(seq -s ' ' 3400)" 0 && echo served) & done
            until {connected}; do sleep 1; done
            kill -CONT {pid}
            wait
        """
        guest.machine.write("/run/crowd", script)
        same(guest.run("sh /run/crowd | grep -c served"), "100")
        peak = int(guest.run(f"cat {group}/memory.peak")) >> 20
        print(f"       the unit's memory peaked at {peak} MiB")
        assert peak < 200
        same(service.show("MainPID"), pid)
    finally:
        guest.run(f"rm -r {FOLDER} /run/crowd")
