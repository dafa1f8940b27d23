"""The kiosk runs a program from a closed home folder and lets it play sound, and no more."""

from guest import Guest
from machine import same, wait_until
from panels import SPI

UNIT = "paneld-kiosk.service"
OVERRIDE = f"/etc/systemd/system/{UNIT}.d"
FINDINGS = "/var/lib/paneld-kiosk/findings"
PROGRAM = f"""import os, subprocess, time
def works(command):
    return subprocess.run(command, shell=True, capture_output=True).returncode == 0
found = [name for name, command in dict(
    beside="cat /home/pat/*.txt",
    hidden="cat /home/pat/.netrc",
    foreign="cat /home/kim/notes",
    write="touch /home/pat/app/new || touch /home/pat/new",
    play="aplay --samples 800 /dev/zero",
    record="arecord --samples 800 /dev/null",
).items() if works(command)]
print(*found, file=open("{FINDINGS}.new", "w"), flush=True)
os.rename("{FINDINGS}.new", "{FINDINGS}")
time.sleep(600)
"""


def findings(guest: Guest, command: str) -> str:
    guest.machine.write(f"{OVERRIDE}/override.conf", f'[Service]\nEnvironment="KIOSK={command}"\n')
    guest.run(f"rm -f {FINDINGS}; systemctl daemon-reload; systemctl restart {UNIT}")
    wait_until("the program has run", lambda: guest.machine.attempt(f"test -e {FINDINGS}")[0] == 0)
    same(guest.run(f"systemctl show --value --property NRestarts {UNIT}"), "0")
    return guest.run(f"cat {FINDINGS}")


def run(guest: Guest) -> None:
    for path in ("/home/pat/app.py", "/home/pat/app/main.py", "/opt/app.py"):
        guest.machine.write(path, PROGRAM)
    guest.run(
        "mkdir /home/kim; touch /home/kim/notes /home/pat/.netrc '/home/pat/50% \"a\":b\\.txt';"
        "chmod 777 /home/pat/app; chmod 700 /home/pat; modprobe snd-dummy; udevadm settle"
    )
    guest.service.start(SPI)
    try:
        same(findings(guest, "python3 /home/pat/app.py"), "beside play")
        same(findings(guest, "--touch pointer python3 /home/pat/app/main.py"), "play")
        same(findings(guest, "python3 /opt/app.py"), "play")
    finally:
        guest.run(f"systemctl stop {UNIT}; rm -r {OVERRIDE} /home/pat /home/kim /opt/app.py")
        guest.run("systemctl daemon-reload")
