"""Checks Python values and gives them their D-Bus types.

Checking is not left to the daemon, because the bus drops a connection that sends a bad string or
too long a message.
"""

import math
import numbers
import operator
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ._errors import InvalidArgument, LimitExceeded

Color = str | tuple[int, int, int] | tuple[int, int, int, int]
"""A CSS colour such as "navy" or "#f80", or red, green, blue and perhaps alpha from 0 to 255."""

Typed = tuple[str, Any]
# The system bus carries messages of up to 32 MiB.
LARGEST_MESSAGE = 31 << 20


def _whole(value: Any) -> int | None:
    if hasattr(value, "__index__"):
        return operator.index(value)
    # Not round(), which would take 0.5 and 1.5 two pixels apart.
    is_finite = isinstance(value, numbers.Real) and math.isfinite(value)
    return math.floor(float(value) + 0.5) if is_finite else None


def _integer(signature: str, least: int, most: int) -> Callable[[Any], Typed]:
    def convert(value: Any) -> Typed:
        if (whole := _whole(value)) is None or not least <= whole <= most:
            raise ValueError(f"a number from {least} to {most}")
        return signature, whole

    return convert


_signed = _integer("i", -(2**31), 2**31 - 1)
_unsigned = _integer("u", 0, 2**32 - 1)


def _real(value: Any) -> Typed:
    if not isinstance(value, numbers.Real):
        raise ValueError("a number")
    return "d", float(value)


def _flag(value: Any) -> Typed:
    return "b", bool(value)


def _string(value: Any) -> Typed:
    if not isinstance(value, str) or "\0" in value:
        raise ValueError("a string without NUL")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError("a string without lone surrogates") from None
    return "s", value


def _text(value: Any) -> Typed:
    return _string(str(value) if isinstance(value, numbers.Number) else value)


def _color(value: Any) -> Typed:
    if isinstance(value, str):
        return _string(value)
    try:
        if isinstance(value, tuple | list) and len(value) in (3, 4):
            return "s", "#" + bytes(map(_whole, value)).hex()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        pass
    raise ValueError("a CSS colour, or 3 or 4 numbers from 0 to 255")


def _bytes(value: Any) -> Typed:
    try:
        return "ay", memoryview(value).tobytes()
    except TypeError:
        raise ValueError("bytes") from None


def _file(value: Any) -> Typed:
    return _bytes(Path(value).read_bytes() if isinstance(value, str | os.PathLike) else value)


def _options(options: Mapping[str, Any]) -> Typed:
    return "a{sv}", {key: typed(key, value) for key, value in options.items() if value is not None}


# An argument or option of one name has the same type in every method.
TYPES: dict[str, Callable[[Any], Typed]] = {
    **dict.fromkeys(["x", "y", "z", "x1", "y1", "x2", "y2", "dx", "dy"], _signed),
    **dict.fromkeys(["width", "height", "radius", "size", "stride"], _unsigned),
    **dict.fromkeys(["degrees", "percent", "ms", "timeout_ms", "rotation"], _unsigned),
    **dict.fromkeys(["opacity", "stroke_width"], _real),
    **dict.fromkeys(["visible", "input"], _flag),
    **dict.fromkeys(["path_data", "format", "font", "align", "fit"], _string),
    **dict.fromkeys(["dither", "correction", "valign", "overflow"], _string),
    **dict.fromkeys(["color", "background", "fill", "stroke", "tint"], _color),
    **dict.fromkeys(["file", "pixels"], _bytes),
    "text": _text,
    "font_file": _file,
    "options": _options,
}


def typed(name: str, value: Any) -> Typed:
    """The signature and the value to send for one argument or option."""
    if name not in TYPES:
        raise InvalidArgument(f"there is no option {name!r}")
    try:
        return TYPES[name](value)
    except InvalidArgument:
        raise
    except ValueError as wanted:
        raise InvalidArgument(f"{name} must be {wanted}, not {value!r:.60}") from None


def arguments(**values: Any) -> tuple[str, tuple[Any, ...]]:
    """The signature and the body of a call, in the order given."""
    pairs = [typed(name, value) for name, value in values.items()]
    return "".join(kind for kind, _ in pairs), tuple(value for _, value in pairs)


def checked(**values: Any) -> dict[str, Any]:
    """The values as they would be sent."""
    return {name: typed(name, value)[1] for name, value in values.items()}


def milliseconds(name: str, seconds: float) -> int:
    """A time that the program gave in seconds."""
    if not isinstance(seconds, numbers.Real) or not 0 <= seconds < 2**32 // 1000:
        raise InvalidArgument(f"{name} must be from 0 seconds to 49 days, not {seconds!r}")
    return round(seconds * 1000)


def check_length(message: bytes) -> None:
    if len(message) > LARGEST_MESSAGE:
        raise LimitExceeded(f"the call has {len(message)} bytes, and the limit is 31 MiB")
