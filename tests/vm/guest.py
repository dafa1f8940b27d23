"""paneld in the guest, as its administrator and its clients use it."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager

from board import Board
from machine import Machine, contains, wait_until
from panels import Panel

MEMBER = "member"
OUTSIDER = "outsider"


def as_user(user: str, command: str) -> str:
    return f"setpriv --reuid {user} --regid {user} --init-groups {command}"


class Service:
    """paneld.service, or paneld@`name`.service."""

    def __init__(self, machine: Machine, name: str | None = None) -> None:
        self._machine = machine
        self.name = name
        self.unit = f"paneld@{name}.service" if name else "paneld.service"
        self.config = f"/etc/paneld/{name or 'paneld'}.toml"
        self.bus_name = f"org.paneld.Display1.{name}" if name else "org.paneld.Display1"

    def configure(self, panel: Panel) -> None:
        self._machine.write(self.config, panel.config())

    def start(self, panel: Panel) -> None:
        self.configure(panel)
        self.systemctl("start")

    @contextmanager
    def wrapped(self, wrapper: str) -> Iterator[None]:
        """During the block, the unit runs paneld as the arguments of `wrapper`."""
        folder = f"/run/systemd/system/{self.unit}.d"
        setting = f"[Service]\nExecStart=\nExecStart={wrapper} /usr/bin/paneld\n"
        self._machine.write(f"{folder}/wrapper.conf", setting)
        self._machine.run("systemctl daemon-reload")
        try:
            yield
        finally:
            self._machine.run(f"rm -r {folder}; systemctl daemon-reload")

    def systemctl(self, verb: str) -> str:
        return self._machine.run(f"systemctl {verb} {self.unit}")

    def show(self, setting: str) -> str:
        return self.systemctl(f"show --value --property {setting}")

    def wait_for(self, setting: str, value: str) -> None:
        wait_until(f"{setting} is {value}", lambda: self.show(setting) == value)

    def busctl(self, verb: str, interface: str, member: str, *arguments: object) -> str:
        words = [verb, self.bus_name, "/org/paneld/Display1", f"org.paneld.{interface}", member]
        return "busctl --timeout 120 -- " + shlex.join([*words, *map(str, arguments)])

    def call(self, interface: str, method: str, *arguments: object) -> str:
        command = self.busctl("call", interface, method, *arguments)
        return self._machine.run(as_user(MEMBER, command))

    def get(self, name: str, interface: str = "Display1") -> str:
        """The property as busctl prints it, such as `u 320`."""
        return self._machine.run(as_user(MEMBER, self.busctl("get-property", interface, name)))


class Guest:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.run = machine.run
        self.refused = machine.refused
        self.board = Board(machine)
        self.service = Service(machine)
        self._installed = False
        self._cursor = ""
        self.run(f"useradd {MEMBER}; useradd {OUTSIDER}")

    def install(self) -> str:
        output = self.run("dpkg --install /mnt/paneld.deb")
        self.run(f"usermod --append --groups panel {MEMBER}; udevadm settle")
        self._installed = True
        return output

    def purge(self) -> str:
        self._installed = False
        return self.run("dpkg --purge paneld")

    @contextmanager
    def under_dbus_broker(self) -> Iterator[None]:
        def switch(verb: str, program: str) -> None:
            self.run(
                "systemctl stop 'paneld*' systemd-logind dbus.socket dbus.service;"
                f"systemctl {verb} dbus-broker; systemctl start dbus.socket dbus.service"
            )
            contains(self.run("systemctl show --property ExecStart dbus.service"), program)

        switch("enable", "dbus-broker-launch")
        try:
            yield
        finally:
            switch("disable", "dbus-daemon")

    def reset(self, installed: bool) -> None:
        """Leaves no service running, no configuration, no state and an empty log."""
        self.run(
            "systemctl stop 'paneld*'; systemctl reset-failed;"
            "rm -rf /etc/paneld/*.toml /var/lib/paneld*/* /run/paneld /run/paneld@*"
        )
        self.board.plug()
        self.board.lift()
        if installed and not self._installed:
            self.install()
        if self._installed and not installed:
            self.purge()
        self.board.clear_log()
        self._cursor = self.run("journalctl --quiet --lines 0 --show-cursor").split()[-1]

    def journal(self, options: str = "--output cat --unit 'paneld*'") -> str:
        """What has been logged during this scenario."""
        return self.run(
            f"journalctl --sync; journalctl -q --after-cursor '{self._cursor}' {options}"
        )
