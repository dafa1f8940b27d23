"""The thread that makes all of a display's calls.

There is one rule: no thread of the program writes to the socket or holds a lock that ours need. It
queues a job and waits. So a signal handler may call in, and Ctrl-C never leaves half a message.
"""

import contextlib
import logging
import math
import os
import sys
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from ._bus import Body
from ._daemon import ROOT, Daemon, Screen
from ._errors import Closed, Failed, Gone, Resting, Unavailable
from ._holdings import Holdings
from ._log import report
from ._promise import FORKED, Promise
from ._tracker import Tracker

T = TypeVar("T")
REPLY_SECONDS = 60
_RETRY_SECONDS = 0.5
# A call that brings the daemon down must not be repeated for ever.
_MOST_TRIES = 3
_all: "weakref.WeakSet[Session]" = weakref.WeakSet()


@dataclass
class _Job:
    step: Callable[[Any], object]
    # Until when it waits for a daemon. With None it does not, and its step may get None.
    deadline: float | None
    result: Promise[Any] = field(default_factory=Promise)
    tries: int = 0
    is_wanted: bool = True


def _ask_again(asked: Daemon, ask: Callable[[], T], daemon: Daemon) -> T | None:
    return ask() if daemon is asked else None


class Session:
    def __init__(self, address: str, service: str, wait: float | None, holdings: Holdings) -> None:
        self.address, self.service, self._wait, self.holdings = address, service, wait, holdings
        # None only wakes the thread.
        jobs = self._jobs = SimpleQueue[_Job | None]()
        self._patience = None if wait is None else max(wait, REPLY_SECONDS)
        self.tracker = Tracker(address, service, self._patience, holdings, lambda: jobs.put(None))
        self.is_closed = self._is_forked = False
        self._heir: dict[None, Session] = {}
        self._thread = threading.Thread(target=self._work, name="paneld session", daemon=True)
        _all.add(self)

    def open(self) -> None:
        try:
            self.tracker.make_contact()
            self._thread.start()
        except BaseException:
            self.close()
            raise

    def current(self) -> "Session":
        """Itself, or the one that takes its place in a forked process."""
        if not self._is_forked or self.is_closed:
            return self
        if not self._heir:
            heir = Session(self.address, self.service, self._wait, self.holdings.inherited())
            heir.tracker.screen, heir.tracker.repaint = self.tracker.screen, self.tracker.repaint
            heir._thread.start()
            # Another thread, or a signal handler, may have been quicker.
            if self._heir.setdefault(None, heir) is not heir:
                heir.close()
        return self._heir[None].current()

    def run(self, step: Callable[[Daemon], T]) -> T:
        """Takes a step with the daemon. If that is away or leaves, starts again with the next."""
        result: T = self._submit(_Job(step, self._deadline()))
        return result

    def let_go(self, step: Callable[[Daemon | None], object]) -> None:
        """Gives something up. There is no need to wait, as a new daemon will not have it."""
        with contextlib.suppress(Closed):
            self._submit(_Job(step, None))

    def call(self, method: str, /, **values: Any) -> Body:
        return self.run(lambda daemon: daemon.call(ROOT, method, **values))

    def read(self, interface: str, name: str) -> Any:
        return self.run(lambda daemon: daemon.properties(interface))[name]

    def show(self, present: Callable[[Daemon], int]) -> None:
        """Presents a frame and waits for the glass."""

        def begin(daemon: Daemon) -> Callable[[], Promise[Body]]:
            serial = present(daemon)
            return lambda: daemon.await_glass(serial)

        self._await_glass(begin)

    def sync(self) -> None:
        self._await_glass(lambda daemon: daemon.await_sync)

    def _await_glass(self, begin: Callable[[Daemon], Callable[[], Promise[Body]]]) -> None:
        """The wait holds up no other thread. E-paper is asked again until it has rested."""
        is_told = False
        for _ in range(_MOST_TRIES):
            daemon, ask, shown = self.run(lambda daemon: (daemon, ask := begin(daemon), ask()))
            with contextlib.suppress(Gone):
                while True:
                    try:
                        shown.wait(self._patience)
                        return
                    except Resting as news:
                        if not is_told:
                            report(logging.WARNING, str(news))
                        is_told = True
                    again = self.run(partial(_ask_again, daemon, ask))
                    if again is None:
                        break
                    shown = again
            self.tracker.mark_stale()
        raise Unavailable(f"paneld has left {_MOST_TRIES} times during this call")

    def begin(self, method: str, holder: object = None) -> None:
        """Makes a call now, and again with each new daemon, until every holder has ended it."""

        def step(daemon: Daemon) -> None:
            daemon.call(ROOT, method)
            self.holdings.standing.setdefault(method, set()).add(holder)

        self.run(step)

    def end(self, begun: str, method: str, holder: object = None) -> None:
        def step(daemon: Daemon | None) -> None:
            holders = self.holdings.standing.pop(begun, set()) - {holder}
            if holders:
                self.holdings.standing[begun] = holders
            elif daemon:
                daemon.call(ROOT, method)

        self.let_go(step)

    def screen(self) -> Screen:
        """The screen, or the last one known while the daemon is away."""
        if self.tracker.is_stale:
            self.let_go(lambda _: None)
        return self.tracker.screen

    def close(self) -> None:
        """It waits for nothing, so that it may run anywhere, as a finalizer does."""
        self.is_closed = True
        self.tracker.disconnect()
        self.holdings.inbox.close()
        self._jobs.put(None)
        for heir in list(self._heir.values()):
            heir.close()

    def _deadline(self) -> float:
        return math.inf if self._wait is None else time.monotonic() + self._wait

    def _submit(self, job: _Job) -> Any:
        bus = self.tracker.bus
        if sys.is_finalizing():
            raise Closed("the interpreter is exiting, and has stopped the display's threads")
        if threading.current_thread() in (self._thread, bus and bus.reader):
            # The garbage collector runs a __del__ on any thread, and ours cannot wait for itself.
            if job.deadline is None:
                return self._jobs.put(job)
            raise Failed("the garbage collector cannot draw; use a with block in place of __del__")
        try:
            self._jobs.put(job)
            # Looked at afterwards, so that no job is left in the queue of a thread that has gone.
            if self.is_closed:
                raise Closed("the display is closed")
            if self._is_forked:
                raise Unavailable(FORKED)
            return job.result.wait()
        finally:
            job.is_wanted = False

    def _work(self) -> None:
        waiting: list[_Job] = []
        try:
            while not self.is_closed:
                self.tracker.refresh()
                waiting = [job for job in waiting if not self._finish(job)]
                waiting += self._next_jobs(waiting)
        finally:
            self.close()
            self.tracker.drop_daemon(is_news=False)
            while not self._jobs.empty():
                waiting += filter(None, [self._jobs.get()])
            for job in waiting:
                job.result.fail(Closed("the display is closed"))

    def _next_jobs(self, waiting: list[_Job]) -> list[_Job]:
        now = time.monotonic()
        # A daemon announces itself, but a bus does not.
        retry = math.inf if self.tracker.is_connected else now + _RETRY_SECONDS
        soonest = min([retry, *(job.deadline or now for job in waiting)])
        with contextlib.suppress(Empty):
            job = self._jobs.get(timeout=None if soonest == math.inf else max(soonest - now, 0))
            return [job] if job else []
        return []

    def _finish(self, job: _Job) -> bool:
        """False if it must wait for a daemon."""
        while job.is_wanted and not self.is_closed:
            daemon = self.tracker.daemon
            try:
                if daemon or job.deadline is None:
                    job.result.keep(job.step(daemon))
                elif time.monotonic() < job.deadline:
                    return False
                else:
                    raise Unavailable(f"paneld has left, and is not back after {self._wait} s")
                return True
            except Gone:
                job.tries += 1
                if job.tries == _MOST_TRIES and not self.is_closed:
                    job.result.fail(Unavailable(f"paneld has left {job.tries} times in this call"))
                    return True
                job.deadline = job.deadline and self._deadline()
                self.tracker.mark_stale()
                if not self.is_closed:
                    self.tracker.refresh()
            except Exception as error:
                job.result.fail(error)
                return True
        return not job.is_wanted

    def _disown(self) -> None:
        self._is_forked = True
        if self.tracker.bus:
            self.tracker.bus.disown()
        for layer in self.holdings.layers:
            layer.path = ""
        self.holdings.inbox.ring()


class Link:
    """The program's hold on a session, which closes when no object of the program has it."""

    def __init__(self, address: str, service: str, wait: float | None) -> None:
        self._first = Session(address, service, wait, Holdings())
        self._first.open()
        # The program's own exit handlers may still draw.
        weakref.finalize(self, self._first.close).atexit = False  # type: ignore[misc]

    @property
    def session(self) -> Session:
        return self._first.current()

    def close(self) -> None:
        self._first.close()

    @property
    def is_closed(self) -> bool:
        return self._first.is_closed


def _disown_all() -> None:
    for session in list(_all):
        session._disown()


os.register_at_fork(after_in_child=_disown_all)
