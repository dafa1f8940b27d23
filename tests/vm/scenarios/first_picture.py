"""The tutorial's commands and a reboot give a greeting, and `setup --undo` restores the boot files.

Those are on FAT, as on a card. No firmware reads them, so the board has its SPI all along.
"""

import shlex
from pathlib import Path

from guest import Guest
from machine import contains, same, wait_until
from panels import Panel
from picture import replayed

STARTS_INSTALLED = False

CHECKOUT = Path(__file__).parents[3]
BOARD = Panel("waveshare-3.5a", "spi", (320, 480), data=[], lines={"dc": 24, "reset": 25})
BOOT = "/boot/firmware"
LIST_BOOT = f"cd {BOOT}; sha256sum $(ls -A)"
MAKE_CARD = f"""
    mkfs.vfat -C /var/card.img 4096; mkdir -p {BOOT}
    echo '/var/card.img {BOOT} vfat loop 0 0' >/etc/fstab; systemctl daemon-reload; mount {BOOT}
    useradd --create-home pi; echo 'pi ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/pi
    cp /mnt/paneld.deb /home/pi/paneld_any.deb; cp /mnt/python3-paneld_*.deb /home/pi
"""
REMOVE_CARD = f"""
    umount {BOOT}; rm /var/card.img /etc/fstab /etc/sudoers.d/pi; systemctl daemon-reload
    dpkg --purge python3-paneld paneld; userdel --force --remove pi
"""


def tutorial() -> list[str]:
    """Its commands, in order."""
    page = (CHECKOUT / "docs/install.md").read_text()
    section = page.split("## From the box to the first picture")[1].split("\n## ")[0]
    return [line.strip() for line in section.splitlines() if line.startswith("    ")]


def as_pi(command: str) -> str:
    return f"runuser --login pi --command {shlex.quote(command)}"


def lit_pixels(guest: Guest) -> int:
    guest.service.call("Display1", "Sync")
    glass = replayed(guest, BOARD, guest.board.log())
    return sum(any(glass[at : at + 3]) for at in range(0, len(glass), 3))


def follow_tutorial(guest: Guest) -> None:
    install, setup, test_card, show_photo = tutorial()
    guest.run(as_pi(install))
    stock = guest.run(LIST_BOOT)

    guest.run(f"mount -o remount,ro {BOOT}")
    contains(guest.refused(as_pi(setup)), "read-only")
    guest.run(f"test ! -e {guest.service.config}; mount -o remount,rw {BOOT}")

    guest.run("systemctl disable paneld")
    contains(guest.run(as_pi(setup)), "Added pi", "Enabled paneld", "greeting")
    contains(guest.run(f"cat {BOOT}/config.txt"), "\ndtparam=spi=on\n")
    contains(guest.run(f"cat {BOOT}/cmdline.txt"), "rootwait spidev.bufsiz=65536")
    same(guest.board.log(), [])

    guest.machine.reboot()
    # No call is made before this, because one would start the service.
    guest.service.wait_for("ActiveState", "active")
    guest.run("usermod --append --groups panel member")
    assert 1000 < lit_pixels(guest) < 30_000, "there is no greeting"
    guest.run(as_pi("sudo panelctl doctor"))

    guest.run(as_pi("panelctl text --x 0 --y 0 ."))
    assert lit_pixels(guest) < 100, "some of the greeting is left"
    greeting = "test -e /var/lib/paneld/greeting.toml"
    wait_until("the greeting is gone for good", lambda: guest.machine.attempt(greeting)[0] != 0)
    (guest.machine.share / "photo.jpg").write_bytes(
        (CHECKOUT / "tests/data/astronaut.jpg").read_bytes()
    )
    guest.run(as_pi(f"cp /mnt/photo.jpg . && {test_card} && {show_photo}"))
    assert lit_pixels(guest) > 80_000, "there is no photo"

    guest.run(as_pi("sudo panelctl setup --undo"))
    same(guest.run(LIST_BOOT), stock)


def run(guest: Guest) -> None:
    guest.run(MAKE_CARD)
    for name in ("config.txt", "cmdline.txt"):
        guest.machine.write("/tmp/stock", (CHECKOUT / "tests/data" / name).read_text())
        guest.run(f"cp /tmp/stock {BOOT}/{name}")
    try:
        follow_tutorial(guest)
    finally:
        guest.run(REMOVE_CARD)
