#!/usr/bin/python3
"""A clock, the load and a touch button, in a layer along the bottom of the screen.

Needs Debian's python3-dbus-fast.
"""

import asyncio
import os
import time
from typing import Any

from dbus_fast import BusType, Message, MessageType, Variant
from dbus_fast.aio import MessageBus

NAME, ROOT = "org.paneld.Display1", "/org/paneld/Display1"
# A Canvas1 method's name, and its arguments.
Operation = list[str | Variant]


async def main() -> None:
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()

    async def call(path: str, method: str, signature: str = "", *body: object) -> Any:
        interface, member = method.rsplit(".", 1)
        reply = await bus.call(
            Message(NAME, path, interface, member, signature=signature, body=list(body))
        )
        if reply is None or reply.message_type is MessageType.ERROR:
            raise SystemExit(f"{member} failed: {reply and reply.body}")
        return reply.body[0] if reply.body else None

    screen = await call(ROOT, "org.freedesktop.DBus.Properties.GetAll", "s", NAME)
    width, bottom = screen["Width"].value, screen["Height"].value
    height, half = min(bottom, 96), width // 2
    size, gap = min(width // 13, height // 3, 24), min(width // 30, height // 8)
    # A mono panel would dither anything but black and white.
    dark, lit = ("black", "white") if screen["Format"].value == "mono" else ("#101820", "gold")
    # With `input`, touches on the layer come to this program. The layer goes when it exits.
    place = (0, bottom - height, width, height)
    layer = await call(
        ROOT, f"{NAME}.CreateLayer", "iiuua{sv}", *place, {"input": Variant("b", True)}
    )

    async def draw(*operations: Operation) -> None:
        # A batch shows as one frame, so nothing is seen half drawn.
        await call(layer, "org.paneld.Canvas1.Batch", "a(sv)", list(operations))

    def label(x: int, y: int, text: str, colour: str, background: str) -> Operation:
        options = {
            "size": Variant("u", size),
            "width": Variant("u", half - 2 * gap - 4),
            "align": Variant("s", "center"),
            "color": Variant("s", colour),
            "background": Variant("s", background),
        }
        return ["DrawText", Variant("(iisa{sv})", [x + gap + 2, y, text, options])]

    def box(inset: int, colour: str) -> Operation:
        area = [half + inset, inset, half - 2 * inset, height - 2 * inset]
        return ["FillRect", Variant("(iiuus)", [*area, colour])]

    async def draw_button(is_on: bool) -> None:
        ink, paper = (dark, lit) if is_on else (lit, dark)
        top, words = height // 2 - size * 5 // 8, "Lamp on" if is_on else "Lamp off"
        await draw(box(gap, lit), box(gap + 2, paper), label(half, top, words, ink, paper))

    taps: asyncio.Queue[None] = asyncio.Queue()

    def on_message(message: Message) -> None:
        if message.path == layer and message.member == "Touch":
            phase, x, _y, _pressure = message.body
            if phase == "down" and x >= half:
                taps.put_nowait(None)

    bus.add_message_handler(on_message)
    is_on = False
    await call(layer, "org.paneld.Canvas1.Clear", "s", dark)
    await draw_button(is_on)
    print("Ready", flush=True)
    while True:
        await draw(
            label(0, height // 2 - size * 4 // 3, time.strftime("%T"), "white", dark),
            label(0, height // 2, f"load {os.getloadavg()[0]:.1f}", lit, dark),
        )
        try:
            await asyncio.wait_for(taps.get(), timeout=1 - time.time() % 1)
        except TimeoutError:
            continue
        is_on = not is_on
        await draw_button(is_on)
        print("Lamp on" if is_on else "Lamp off", flush=True)


asyncio.run(main())
