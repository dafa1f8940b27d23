"""What the package raises."""


class Error(Exception):
    """The base of all of this package's exceptions."""


class InvalidArgument(Error, ValueError):
    """A value or an option is wrong. Nothing has changed."""


class LimitExceeded(Error):
    """The call asks for too much. Nothing has changed."""


class NotSupported(Error):
    """The panel has no such part, such as touch, buttons or a backlight."""


class AccessDenied(Error, PermissionError):
    """This user may not use the display."""


class Failed(Error):
    """The panel or the daemon is at fault. What was drawn is kept until the panel recovers."""


class Resting(Failed):
    """E-paper will show the drawing by itself, but not soon."""


class Unavailable(Error, ConnectionError):
    """The daemon or the bus is not there. A Display that is open goes on looking for it."""


class Closed(Error):
    """The display or the layer has been closed, or the layer has expired."""


class Gone(Unavailable):
    """The daemon that a call was meant for has left, so the next one may be tried."""


class Interrupted(Gone):
    """The daemon left while it had the call, which may have taken effect."""


_BY_NAME: dict[str, type[Error]] = {
    "InvalidArgs": InvalidArgument,
    "LimitsExceeded": LimitExceeded,
    "NotSupported": NotSupported,
    "UnknownInterface": NotSupported,
    "UnknownMethod": NotSupported,
    "AccessDenied": AccessDenied,
    "UnknownObject": Closed,
    "ServiceUnknown": Gone,
    "NameHasNoOwner": Gone,
    "TimedOut": Resting,
    "NoReply": Interrupted,
}


def from_reply(name: str, message: str) -> Error:
    """The exception for a D-Bus error."""
    name = name.removeprefix("org.freedesktop.DBus.Error.")
    if name.startswith("Spawn."):
        return Unavailable(f"paneld did not start: {message}")
    return _BY_NAME.get(name, Failed)(message or name)
