"""Runs scenarios in one boot of the guest. tests/vm/run prepares the arguments."""

import argparse
import importlib
import sys
import time
import traceback
from pathlib import Path

from guest import Guest
from machine import CARDS_FOR_PANELD, NO_CARDS, boot, same


def starts_installed(name: str) -> bool:
    return getattr(importlib.import_module(f"scenarios.{name}"), "STARTS_INSTALLED", True)


def passes(guest: Guest, name: str) -> bool:
    scenario = importlib.import_module(f"scenarios.{name}")
    start = time.monotonic()
    guest.reset(installed=starts_installed(name))
    try:
        scenario.run(guest)
        same(guest.run("dmesg --read-clear | sed -En '/WARNING:|BUG:|Oops/p'"), "")
    except AssertionError:
        print(f"FAILED {name}\n{traceback.format_exc()}\n{guest.journal('| tail -n 40')}\n")
        return False
    print(f"ok     {name} ({time.monotonic() - start:.0f} s)")
    return True


def main() -> None:
    if not __debug__:
        sys.exit("PYTHONOPTIMIZE would turn every check off")
    parser = argparse.ArgumentParser(description=__doc__)
    for option in ("--qemu", "--kernel", "--root", "--work"):
        parser.add_argument(option, type=Path, required=True)
    parser.add_argument("scenarios", nargs="+")
    arguments = parser.parse_args()
    # Installing and purging each take half a minute, and the guest boots without the package.
    names = sorted(arguments.scenarios, key=starts_installed)

    cards = NO_CARDS if names[0].startswith("monitor") else CARDS_FOR_PANELD
    with boot(arguments.qemu, arguments.kernel, arguments.root, arguments.work, cards) as machine:
        print("Booted Linux", machine.run("uname --kernel-release"))
        guest = Guest(machine)
        failed = [name for name in names if not passes(guest, name)]
    if failed:
        sys.exit(f"Failed: {' '.join(failed)}")


if __name__ == "__main__":
    main()
