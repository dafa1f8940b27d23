"""Draws on a panel through the paneld display server.

with paneld.Display() as display:
    display.text(10, 10, "Hello", size=32)
"""

from ._backlight import Backlight
from ._canvas import Canvas
from ._display import Display
from ._drawing import Batch, Drawing
from ._errors import (
    AccessDenied,
    Closed,
    Error,
    Failed,
    InvalidArgument,
    LimitExceeded,
    NotSupported,
    Unavailable,
)
from ._events import Button, Redraw
from ._layer import Event, Expired, Layer, Touch
from ._values import Color

__all__ = [
    "AccessDenied",
    "Backlight",
    "Batch",
    "Button",
    "Canvas",
    "Closed",
    "Color",
    "Display",
    "Drawing",
    "Error",
    "Event",
    "Expired",
    "Failed",
    "InvalidArgument",
    "Layer",
    "LimitExceeded",
    "NotSupported",
    "Redraw",
    "Touch",
    "Unavailable",
]
