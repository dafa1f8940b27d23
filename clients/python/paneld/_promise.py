"""A result that one thread waits for and another gives.

A Future would not do, because a signal handler can interrupt a thread that holds its lock.
"""

import os
import weakref
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from ._errors import Unavailable

T = TypeVar("T")
FORKED = "the process forked during this call, which only the parent completes"
# A WeakSet runs Python code as each one dies, and a Ctrl-C that came then would be lost.
_all: "set[weakref.ref[Promise[Any]]]" = set()


class Promise(Generic[T]):
    """Only the first outcome counts."""

    def __init__(self) -> None:
        self._outcomes: SimpleQueue[tuple[T] | BaseException] = SimpleQueue()
        _all.add(weakref.ref(self, _all.discard))

    def keep(self, value: T) -> None:
        self._outcomes.put((value,))

    def fail(self, error: BaseException) -> None:
        self._outcomes.put(error)

    def wait(self, seconds: float | None = None) -> T:
        try:
            outcome = self._outcomes.get(timeout=seconds)
        except Empty:
            raise Unavailable(f"paneld has not answered in {seconds} s") from None
        if isinstance(outcome, tuple):
            return outcome[0]
        try:
            raise outcome
        finally:
            # With the traceback it would make a cycle, which keeps a dropped display open.
            del outcome


def _fail_all() -> None:
    for promise in filter(None, [it() for it in list(_all)]):
        promise.fail(Unavailable(FORKED))


os.register_at_fork(after_in_child=_fail_all)
