"""The package's log."""

import contextlib
import logging
import threading

log = logging.getLogger("paneld")


def report(level: int, message: str) -> None:
    """Logs without waiting, since a signal handler may await us with the log's lock held."""
    # No thread starts while the interpreter exits.
    with contextlib.suppress(RuntimeError):
        threading.Thread(target=log.log, args=(level, "%s", message), daemon=False).start()
