"""A 16-bit panel gets an RGB565 buffer from a card that has one, and 32 bits from another."""

from dataclasses import replace

import picture
from guest import Guest
from machine import contains, same, wait_until
from panels import Panel

PANEL = Panel("pt322435b", "drm", (320, 240), [], {"reset": 25}, keys='format = "rgb565"')


def run(guest: Guest) -> None:
    service = guest.service
    for card, connector, fourcc in [("cirrus", "VGA-1", "RG16"), ("bochs", "Virtual-1", "XR24")]:
        guest.run(f"modprobe {card}; udevadm settle")
        service.start(replace(PANEL, sections=[f'connector = "{connector}"']))
        wait_until("the panel runs", lambda: service.get("State") == 's "running"')
        expected = picture.draw(service, PANEL)
        buffers = guest.run("cat /sys/kernel/debug/dri/[0-9]/framebuffer")
        contains(buffers, f"format={fourcc}")
        size, found = guest.machine.screenshot(card)
        same(size, PANEL.size)
        # QEMU may not repeat the top bits below.
        mask = b"\xf8\xfc\xf8" * (len(found) // 3)
        assert all((a ^ b) & bits == 0 for a, b, bits in zip(found, expected, mask, strict=True))
        service.systemctl("stop")
    guest.run("rmmod cirrus")
