"""The fake board of board/board.c, and what its log says."""

from collections.abc import Iterator
from typing import NamedTuple

from machine import Machine

DEBUG = "/sys/kernel/debug/board"
DRIVER = "/sys/bus/platform/drivers/board"
PEN_LINE = 17
PANEL_CHIP_SELECT = "0"


class Event(NamedTuple):
    """`kind` and `fields` are one of:

    gpio   mask and levels of all lines, in hex
    i2c    address, bytes in hex
    input  line
    light  the backlight device's level, which is 0 while its power is off
    pull   line, and up or down
    pwm    channel, period, duty, inverted, enabled
    read   levels of all lines, in hex
    spi    chip select, mode, hertz, bytes in hex
    touch  bytes in hex that were written to the FT6236
    """

    time: int
    kind: str
    fields: list[str]

    def level(self, line: int) -> int | None:
        """The level that this event gives the line, if it drives it."""
        if self.kind != "gpio" or not int(self.fields[0], 16) >> line & 1:
            return None
        return int(self.fields[1], 16) >> line & 1


class Board:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine

    def log(self) -> list[Event]:
        self._machine.run(f"dd if={DEBUG}/log of=/mnt/board.log bs=1M status=none")
        rows = map(str.split, (self._machine.share / "board.log").read_text().splitlines())
        return [Event(int(time), kind, fields) for time, kind, *fields in rows]

    def logged(self, kind: str) -> list[list[str]]:
        return [event.fields for event in self.log() if event.kind == kind]

    def clear_log(self) -> None:
        self._machine.run(f"echo >{DEBUG}/log")

    def answer(self, answers: list[int]) -> None:
        """What reads of the panel get, in turn and over again."""
        self._machine.run(f"echo {','.join(map(str, answers))} >{DEBUG}/answers")

    def press(self, x: int, y: int) -> None:
        """Takes the converter's raw readings."""
        self._machine.run(f"echo {x} {y} 1000 2000 >{DEBUG}/touch")

    def lift(self) -> None:
        self._machine.run(f"echo 0 0 0 4095 >{DEBUG}/touch")

    def set_input(self, line: int, level: int) -> None:
        self._machine.run(f"echo {line} {level} >{DEBUG}/input")

    def set_busy_time(self, milliseconds: int) -> None:
        self._machine.run(f"echo {milliseconds} >{DEBUG}/busy_ms")

    def set_touch_registers(self, first: int, values: list[int]) -> None:
        self._machine.run(f"echo {','.join(map(str, [first, *values]))} >{DEBUG}/ft6236")

    def set_i2c_address(self, address: int) -> None:
        self._machine.run(f"echo {address} >{DEBUG}/address")

    def unplug(self) -> None:
        self._machine.run(f"echo board >{DRIVER}/unbind")

    def plug(self) -> None:
        self._machine.run(f"[[ -e {DRIVER}/board ]] || echo board >{DRIVER}/bind")


def as_trace(log: list[Event], data: list[int], lines: dict[str, int]) -> Iterator[str]:
    """Names the lines by their roles, as `panelctl replay` wants them."""
    yield "# paneld-trace 1\n"
    data_mask = sum(1 << line for line in data)

    def on_data_lines(levels: int) -> str:
        return hex(sum((levels >> line & 1) << bit for bit, line in enumerate(data)))

    for time, kind, fields in log:
        if kind == "gpio":
            mask, levels = (int(field, 16) for field in fields)
            words = [f"{role}={levels >> n & 1}" for role, n in lines.items() if mask >> n & 1]
            if mask & data_mask:
                words.append(f"data={on_data_lines(levels)}")
            if words:
                yield f"{time} gpio {' '.join(words)}\n"
        elif kind == "input" and [int(fields[0])] == data[-1:]:
            yield f"{time} direction data=in\n"
        elif kind == "read":
            yield f"{time} read data={on_data_lines(int(fields[0], 16))}\n"
        elif kind == "spi" and fields[0] == PANEL_CHIP_SELECT:
            _, mode, hz, tx = fields
            yield f"{time} spi panel mode={mode} hz={hz} tx={tx}\n"
        elif kind == "busy":
            yield f"{time} read busy={fields[0]}\n"
        elif kind == "i2c":
            yield f"{time} i2c panel addr={fields[0]} tx={fields[1]}\n"
        elif kind == "pwm":
            _, period, duty, _, enabled = fields
            if int(period):
                yield f"{time} pwm backlight period={period} duty={duty} enable={enabled}\n"
