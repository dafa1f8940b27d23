"""What tests/apps/kiosk checks. It runs in a folder of its own, with the launcher on PATH."""

import io
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from PIL import Image

HERE = Path.cwd()
BUS = f"unix:path={HERE}/bus"
RED, GREEN, BLUE, YELLOW = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)
QT = ["python3", "kiosk_qt.py"]
# It and its children ignore SIGTERM. One has left the process group, and one has no environment.
STUBBORN = ["sh", "-c", "trap '' TERM; setsid sleep 600 & env -i sleep 600 & echo deaf; wait"]
PATIENCE = 60


def until(what, check):
    deadline = time.monotonic() + PATIENCE
    while not check():
        assert time.monotonic() < deadline, f"never saw {what}"
        time.sleep(0.05)


def ctl(*arguments):
    return subprocess.check_output(["panelctl", "--bus", BUS, *map(str, arguments)])


def is_running():
    command = ["busctl", "--address", BUS, "status", "org.paneld.Display1"]
    return subprocess.run(command, capture_output=True).returncode == 0


@contextmanager
def running(*command):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


@contextmanager
def paneld(model="waveshare-3.5a"):
    """The default is 480x320: glass of 320x480, turned by 90 degrees."""
    with running("paneld", "--simulate", "--panel", model, "--bus", BUS):
        until("paneld", is_running)
        yield
    until("paneld leave", lambda: not is_running())


def glass():
    return Image.open(io.BytesIO(ctl("glass", "-"))).convert("RGB")


def see(colour, *places):
    def is_shown():
        picture = glass()
        return all(picture.getpixel(place) == colour for place in places)

    until(f"{colour} at {places}", is_shown)


def tap(x, y):
    ctl("tap", x, y, "--hold", "200ms")


class Kiosk:
    """One run of the launcher. All that it starts inherit a pipe, which shows when they end."""

    def __init__(self, *arguments):
        self.folder = Path(tempfile.mkdtemp(dir=HERE))
        self.path = self.folder.with_suffix(".log")
        self.lifeline, held = os.pipe()
        with self.path.open("w") as log:
            self.process = subprocess.Popen(
                ["kiosk", "--bus", BUS, *arguments],
                stdout=log,
                stderr=log,
                pass_fds=[held],
                env=os.environ | {"XDG_RUNTIME_DIR": str(self.folder)},
            )
        os.close(held)

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        if kind:
            print(self.log()[-4000:], file=sys.stderr)
        self.process.terminate()
        self.ends()
        os.close(self.lifeline)

    def log(self):
        return self.path.read_text()

    def says(self, text):
        until(repr(text), lambda: text in self.log())

    def last(self, word, value):
        until(
            f"{word} {value}", lambda: re.findall(rf"{word} (\d+x\d+)", self.log())[-1:] == [value]
        )

    def child(self, name):
        command = ["pgrep", "--exact", "--parent", str(self.process.pid), name]
        until(name, lambda: subprocess.run(command, capture_output=True).returncode == 0)
        return int(subprocess.check_output(command))

    def ends(self):
        """Returns the exit status, having checked that nothing is left."""
        status = self.process.wait(PATIENCE)
        os.set_blocking(self.lifeline, False)
        try:
            os.read(self.lifeline, 1)
        except BlockingIOError:
            raise AssertionError(f"a process outlived the launcher:\n{self.log()}") from None
        assert not list(self.folder.iterdir()), "the launcher left files"
        return status


def mistakes_are_named():
    for arguments, status, cause in [
        (["--size", "big", "true"], 2, "not a size"),
        (["--touch", "nose", "true"], 2, "auto, uinput, pointer"),
        (["--size"], 2, "a value is required"),
        (["--keyboard"], 2, "<COMMAND>"),
        (["--loud", "true"], 2, "--loud"),
        (["no-such-program"], 2, "not installed"),
        (["true"], 1, "no paneld is running"),
    ]:
        with Kiosk(*arguments) as kiosk:
            assert kiosk.ends() == status, arguments
            assert cause in kiosk.log()


def a_program_that_exits_at_once_ends_it():
    def run(number):
        # A program's status 2 must not keep systemd from starting it again.
        with Kiosk(*[["true"], ["false"], ["sh", "-c", "exit 2"]][number % 3]) as kiosk:
            assert kiosk.ends() == min(number % 3, 1)
            assert "the program ended" in kiosk.log()

    with paneld(), ThreadPoolExecutor(10) as pool:
        list(pool.map(run, range(50)))


def a_program_that_ignores_sigterm_is_ended():
    def run(victim, how):
        with Kiosk("--keyboard", *STUBBORN) as kiosk:
            kiosk.says("deaf")
            os.kill(kiosk.child(victim) if victim else kiosk.process.pid, how)
            status = kiosk.ends()
            # sway ends cleanly at SIGTERM, and swaybar may be seen to follow it first.
            assert victim == "sway" or status == 128 + how, (victim, status)

    victims = "sway", "panelctl", "swaybar", "wvkbd-mobintl", "sh"
    cases = [(name, signal.SIGKILL) for name in victims]
    cases += [(name, signal.SIGTERM) for name in ("sway", "panelctl", None)]
    cases += [(None, signal.SIGINT), (None, signal.SIGHUP)]
    with paneld(), ThreadPoolExecutor(len(cases)) as pool:
        list(pool.map(run, *zip(*cases, strict=True)))


def sigterm_ends_it_while_it_starts_or_sway_is_stuck():
    with paneld():
        for delay in range(0, 200, 20):
            with Kiosk("sleep", "600"):
                time.sleep(delay / 1000)
        with Kiosk(*STUBBORN) as kiosk:
            kiosk.says("deaf")
            os.kill(kiosk.child("sway"), signal.SIGSTOP)
            ctl("rotate", 0)


def the_program_gets_its_own_options_and_needs_no_first_line():
    script = HERE / "script"
    script.write_text('echo "got $*"; exit 7\n')
    script.chmod(0o755)
    with paneld(), Kiosk("./script", "--name", "a b", "--size", "--help", "--") as kiosk:
        assert kiosk.ends() == 7
        assert "got --name a b --size --help --\n" in kiosk.log()


def it_sleeps_while_nothing_happens():
    def wakes_within(seconds):
        def switches():
            threads = Path(f"/proc/{kiosk.process.pid}/task").glob("*/status")
            return [re.findall(r"ctxt_switches:\s+(\d+)", it.read_text()) for it in threads]

        before = switches()
        assert before and all(before)
        time.sleep(seconds)
        return switches() != before

    def stays_asleep():
        until("it settle", lambda: not wakes_within(1))
        assert not wakes_within(5)

    with ExitStack() as stack:
        with paneld():
            kiosk = stack.enter_context(Kiosk("--keyboard", *QT, "red"))
            see(RED, (0, 0))
            stays_asleep()
        stays_asleep()


def qt_takes_a_tap_and_new_windows_cover_old_ones():
    corners = (2, 2), (477, 2), (2, 317), (477, 317)
    with paneld(), Kiosk(*QT, "red", "lime", "blue") as kiosk:
        for colour in RED, GREEN, BLUE:
            see(colour, *corners)
            tap(100, 200)
        kiosk.says("wayland click 100 200")
        see(GREEN, *corners)


def sdl_takes_a_tap():
    with paneld(), Kiosk("python3", "kiosk_sdl.py") as kiosk:
        see(BLUE, (0, 0), (479, 319))
        tap(300, 50)
        kiosk.says("wayland click 300 50")
        os.kill(kiosk.child("sway"), signal.SIGKILL)
        kiosk.ends()


def x11_takes_a_tap():
    with paneld(), Kiosk("xmessage", "-bg", "blue", "-buttons", "a wide button:42", "X11") as kiosk:
        see(BLUE, (240, 160), (470, 310))
        tap(40, 308)
        assert kiosk.ends() == 42


def the_output_follows_the_panel():
    def follow(wide, tall, *options):
        with ExitStack() as stack:
            with paneld():
                kiosk = stack.enter_context(Kiosk(*options, *QT, "red"))
                kiosk.last("size", wide)
                see(RED, (0, 0), (479, 319))
                kiosk.says("copying to")
            # Time for a call that would start paneld again.
            time.sleep(1)
            assert not (HERE / "activated").exists(), "the launcher started a stopped paneld"
            with paneld("ili9486"):
                kiosk.last("size", tall)
                # In one turn of about thirty, the program is ready before sway's next frame.
                for degrees, size in [(90, wide), (180, tall)] * 50:
                    ctl("rotate", degrees)
                    kiosk.last("size", size)
                    see(RED, (0, 0), (479, 319) if degrees == 90 else (319, 479))

    follow("480x320", "320x480")
    follow("960x640", "640x960", "--size", "960x640")


def a_word_is_typed_into_chromium():
    # Chromium's sandbox needs namespaces, which a container may not give.
    chromium = [
        *[
            "chromium",
            "--ozone-platform=wayland",
            "--kiosk",
            f"--app=file://{HERE}/kiosk_form.html",
        ],
        *["--no-sandbox", "--enable-logging=stderr", "--disable-background-networking"],
        *[
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ],
    ]
    keys = {"h": (290, 230), "i": (360, 194), "t": (222, 194), "enter": (440, 302)}

    def has_keys():
        return len(glass().crop((0, 176, 400, 270)).getcolors(9999)) > 20

    def toggle(y, viewport):
        until("the button", lambda: glass().getpixel((436, y)) != BLUE)
        tap(456, y)
        kiosk.last("viewport", viewport)

    with paneld(), Kiosk("--keyboard", *chromium) as kiosk:
        kiosk.last("viewport", "480x320")
        see(YELLOW, (100, 300))
        tap(100, 300)
        kiosk.says("clicked.")
        toggle(304, "480x176")
        see(YELLOW, (100, 156))
        until("the keyboard", has_keys)
        for key in "h", "i":
            tap(*keys[key])
        kiosk.says("typed hi.")

        toggle(160, "480x320")
        see(BLUE, (300, 200), (300, 310))
        toggle(304, "480x176")
        until("the keyboard", has_keys)
        for key in "t", "enter":
            tap(*keys[key])
        kiosk.says("submitted hit.")

        ctl("rotate", 0)
        kiosk.last("viewport", "320x312")


CHECKS = [
    mistakes_are_named,
    a_program_that_exits_at_once_ends_it,
    a_program_that_ignores_sigterm_is_ended,
    sigterm_ends_it_while_it_starts_or_sway_is_stuck,
    the_program_gets_its_own_options_and_needs_no_first_line,
    it_sleeps_while_nothing_happens,
    qt_takes_a_tap_and_new_windows_cover_old_ones,
    sdl_takes_a_tap,
    x11_takes_a_tap,
    the_output_follows_the_panel,
    a_word_is_typed_into_chromium,
]


def main():
    checks = {check.__name__: check for check in CHECKS}
    # A call that would start paneld leaves a mark.
    (HERE / "org.paneld.Display1.service").write_text(
        "[D-BUS Service]\nName=org.paneld.Display1\n"
        f"Exec=/bin/sh -c 'touch {HERE}/activated; false'\n"
    )
    (HERE / "bus.conf").write_text(f"""<busconfig>
        <listen>{BUS}</listen> <servicedir>{HERE}</servicedir>
        <policy context="default">
          <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
        </policy>
    </busconfig>""")
    os.environ.update({f"DBUS_{bus}_BUS_ADDRESS": BUS for bus in ("SYSTEM", "SESSION")})
    with running("dbus-daemon", "--nofork", "--nosyslog", "--config-file", "bus.conf"):
        until("the bus", (HERE / "bus").exists)
        for name in sys.argv[1:] or checks:
            print("--", name.replace("_", " "))
            checks[name]()


main()
