"""Waiting for the next event, in a thread or in asyncio."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from queue import Empty, SimpleQueue
from typing import Self

from ._errors import Closed
from ._layer import Event, for_program
from ._session import Link


@contextlib.contextmanager
def _listening(link: Link, bell: Callable[[], object]) -> Iterator[Event | None]:
    """Gives the next event. If there is none, `bell` is called when there may be one."""
    inbox = link.session.holdings.inbox
    inbox.bells.add(bell)
    try:
        event = inbox.take()
        yield for_program(link, event) if event else None
    finally:
        inbox.bells.discard(bell)


def next_event(link: Link, timeout: float | None) -> Event | None:
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    rings: SimpleQueue[None] = SimpleQueue()
    while True:
        with _listening(link, lambda: rings.put(None)) as event:
            left = deadline - time.monotonic()
            if event or left <= 0:
                return event
            with contextlib.suppress(Empty):
                rings.get(timeout=None if left == math.inf else left)


class AsyncEvents:
    """Not a generator, which one cancelled wait would end for good."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        # Only here, because it is slow to load on a small board.
        import asyncio

        loop, news = asyncio.get_running_loop(), asyncio.Event()

        def ring() -> None:
            with contextlib.suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(news.set)

        try:
            while True:
                # Nothing is awaited between taking an event and returning it.
                with _listening(self._link, ring) as event:
                    if event:
                        return event
                    await news.wait()
                    news.clear()
        except Closed:
            raise StopAsyncIteration from None
