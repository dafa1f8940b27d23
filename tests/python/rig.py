"""A simulated daemon on a private bus."""

import os
import subprocess
import sys
import time
from pathlib import Path

from PIL import Image, ImageChops

BIN = Path(os.environ["PANELD_BIN"])
CHECKOUT = Path(__file__).parents[2]
RED, LIME, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)
BLACK, WHITE = (0, 0, 0), (255, 255, 255)


def until(what, check):
    deadline = time.monotonic() + 20
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def same(one, other, within=0):
    assert one.size == other.size
    difference = ImageChops.difference(one.convert("RGB"), other.convert("RGB"))
    return max(most for _, most in difference.getextrema()) <= within


def finished(script):
    """Its output. It must end well, and without a complaint."""
    try:
        output, errors = script.communicate(timeout=60)
    finally:
        script.kill()
    assert (script.returncode, errors) == (0, ""), errors
    return output


class Rig:
    def __init__(self, folder, model, config):
        self.folder, self.model = folder, model
        self.bus = f"unix:path={folder}/bus"
        self.daemon = self.broker = None
        # With these, the picture and the brightness outlast a restart.
        self.folders = []
        (folder / "paneld.toml").write_text(config)
        # The bus can start a service, which leaves a mark instead of serving.
        self.activated = folder / "activated"
        (folder / "org.paneld.Display1.service").write_text(
            "[D-BUS Service]\nName=org.paneld.Display1\n"
            f'Exec=/bin/sh -c "touch {self.activated}; exit 1"\n'
        )
        (folder / "bus.conf").write_text(
            f"<busconfig><listen>{self.bus}</listen><servicedir>{folder}</servicedir>"
            '<limit name="max_incoming_bytes">4000000</limit>'
            '<policy context="default"><allow own="*"/><allow send_destination="*"/>'
            '<allow receive_sender="*"/></policy></busconfig>'
        )

    def start_bus(self):
        command = ["dbus-daemon", "--nofork", "--nosyslog", "--print-address", "--config-file"]
        self.broker = subprocess.Popen([*command, self.folder / "bus.conf"], stdout=subprocess.PIPE)
        with self.broker.stdout as address:
            assert address.readline()

    def stop_bus(self):
        self.broker.terminate()
        self.broker.wait()

    def start(self, *flags):
        self.daemon = subprocess.Popen(
            [BIN / "paneld", "--simulate", "--panel", self.model, "--bus", self.bus, *flags]
            + ["--config", self.folder / "paneld.toml", *self.folders]
        )
        until("the daemon", lambda: "running" in self.ctl(*flags, "info", check=False))
        # Asking too early has had the bus try to start the service.
        self.activated.unlink(missing_ok=True)

    def stop(self, *, crash=False):
        if crash:
            self.daemon.kill()
        else:
            self.daemon.terminate()
        self.daemon.wait()

    def restart(self, *, crash=False):
        self.stop(crash=crash)
        self.start()

    def command(self, *arguments):
        return [BIN / "panelctl", "--bus", self.bus, *map(str, arguments)]

    def ctl(self, *arguments, check=True):
        done = subprocess.run(self.command(*arguments), capture_output=True, text=True, timeout=30)
        assert done.returncode == 0 or not check, done.stderr
        return done.stdout

    def script(self, source, **options):
        """Starts a Python program, to which the bus is the system's."""
        return subprocess.Popen(
            [sys.executable, "-W", "error::ResourceWarning", "-c", source],
            env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": self.bus},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    def run(self, source):
        return finished(self.script(source))

    def glass(self):
        self.ctl("glass", self.folder / "glass.png")
        with Image.open(self.folder / "glass.png") as glass:
            return glass.convert("RGB")

    def pixel(self, x, y):
        return self.glass().getpixel((x, y))
