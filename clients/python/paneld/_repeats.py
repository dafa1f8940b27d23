"""Which drawing may be sent again when nobody knows whether it took effect."""

import re

from ._bus import Body

_REPLACING = ("Clear", "PutPixels", "MeasureText")
# An alpha in CSS: after a slash or a third comma, or as the last of four or eight digits.
_ALPHA = re.compile(r"/|(,.*){3}|^\s*#(...[^f]|.{6}(?!ff)..)\s*$", re.IGNORECASE)
_COLOURS = ("color", "background", "fill", "stroke", "tint")


def is_repeatable(method: str, body: Body) -> bool:
    """Whether a second time gives the same picture, apart from the soft edges of shapes."""
    if method == "Batch":
        # All that comes before a Clear is undone by it.
        calls = [(name, values) for name, (_, values) in body[0]]
        return any(name == "Clear" for name, _ in calls) or all(is_repeatable(*it) for it in calls)
    if method in _REPLACING or method == "Scroll":
        return method != "Scroll"
    if method == "FillRect":
        return not _ALPHA.search(body[-1])
    colours = {name: value for name, (_, value) in body[-1].items() if name in _COLOURS}
    if any(map(_ALPHA.search, colours.values())):
        return False
    is_covered = colours.get("background", "transparent") != "transparent"
    return method != "DrawImage" or is_covered or _is_opaque(body[2])


def _is_opaque(file: bytes) -> bool:
    is_plain_png = file.startswith(b"\x89PNG") and file[25:26] in (b"\0", b"\2")
    # A pixel that is wholly clear, as a GIF's may be, does no harm.
    return is_plain_png or file.startswith((b"\xff\xd8", b"GIF", b"P"))
