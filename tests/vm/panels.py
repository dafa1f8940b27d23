"""Panels wired to the fake board."""

from dataclasses import dataclass, field, replace

from board import PEN_LINE

HEADER_LINES = 28


@dataclass(frozen=True)
class Panel:
    model: str
    interface: str
    size: tuple[int, int]
    data: list[int]
    lines: dict[str, int]
    rotation: int = 0
    check_every: str = "never"
    keys: str = ""
    sections: list[str] = field(default_factory=list)

    def wired(self, **lines: int) -> "Panel":
        return replace(self, lines=self.lines | lines)

    def with_backlight(self, settings: str = "pwm = 0") -> "Panel":
        return replace(self, sections=[*self.sections, f"[backlight]\n{settings}"])

    def with_touch(self) -> "Panel":
        section = '[touch]\ncontroller = "ads7846"'
        return replace(self.wired(pen=PEN_LINE), sections=[*self.sections, section])

    def rotated(self, degrees: int) -> "Panel":
        return replace(self, rotation=degrees)

    def checked(self, every: str) -> "Panel":
        return replace(self, check_every=every)

    def on_data_lines(self, word: int) -> int:
        """The levels of all lines, with `word` on the bus."""
        return sum((word >> bit & 1) << line for bit, line in enumerate(self.data))

    def config(self) -> str:
        # Lines beyond a Pi's header are allowed only on a chip that is named.
        is_on_header = all(line < HEADER_LINES for line in [*self.data, *self.lines.values()])
        rows = [
            "[panel]",
            f'model = "{self.model}"',
            f'interface = "{self.interface}"',
            f"rotation = {self.rotation}",
            f'check_every = "{self.check_every}"',
            *self.keys.splitlines(),
            "[wiring]",
            *([] if is_on_header else ['chip = "pinctrl-bcm2711"']),
            *([f"data = {self.data}"] if self.data else []),
            *(f"{role} = {line}" for role, line in self.lines.items()),
            *self.sections,
        ]
        return "\n".join(rows) + "\n"


# The data lines are out of order, so that a mix-up of bits and lines shows.
MONO = Panel(
    "bg320240b1",
    "6800-8",
    (320, 240),
    data=[4, 5, 6, 12, 13, 16, 3, 2],
    lines={"dc": 24, "e": 23, "rw": 22, "cs": 27, "reset": 25, "display_enable": 26},
)
COLOUR = Panel(
    "mi0320qt-1",
    "8080-16",
    (240, 400),
    data=[4, 5, 6, 12, 13, 16, 3, 2, 0, 1, 14, 15, 19, 20, 21, 28],
    lines={"dc": 24, "wr": 23, "rd": 22, "cs": 27, "reset": 25},
)
SPI = Panel("ili9341", "spi", (240, 320), data=[], lines={"dc": 24, "reset": 25})
OLED = Panel("ssd1306", "i2c", (128, 64), data=[], lines={})
# Shares no line with MONO.
SECOND_MONO = replace(
    MONO, data=[0, 1, 14, 15, 19, 20, 21, 28], lines={"dc": 29, "e": 30, "reset": 31}
)
