"""The tasks of one call: their options, their deadline, and their end."""

import logging
import math
import time
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from typing import Any, Self, cast

from distributed import Client, Future, get_worker, wait

from .._types import Options
from ..errors import LimitError, UsageError

logger = logging.getLogger("kcirc")

MEMORY_SHARE = 0.6
"""Of a worker's memory. Dask pauses a worker at 0.8, and ends it at 0.95."""


def on_worker(options: Options, seconds: float = math.inf) -> Options:
    """Give a task's options with the worker's defaults, at most `seconds`, and its own stop."""
    worker, chosen = get_worker(), options.copy()
    chosen["threads"] = options.get("threads") or 1
    if options.get("memory") is None and (limit := worker.memory_manager.memory_limit):
        chosen["memory"] = int(MEMORY_SHARE * limit / worker.state.nthreads)
    timeout = options.get("timeout")
    chosen["timeout"] = seconds if timeout is None else min(seconds, timeout)
    task = worker.state.tasks[worker.get_current_task()]

    def poll() -> None:
        """Dask cannot stop a task that runs; it only marks it."""
        if task.state == "cancelled":
            raise CancelledError

    return cast(Options, {**chosen, "_poll": poll})


class Dispatch:
    """Submits tasks and waits for them. On leaving its block, it cancels those that are left."""

    def __init__(self, client: Client, options: Options) -> None:
        self._client, self._options = client, options
        timeout = options.get("timeout")
        if timeout is not None and not timeout >= 0:
            raise UsageError(f"`timeout` must be a number of seconds, not {timeout}")
        self._deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        self._futures: weakref.WeakValueDictionary[int, Future] = weakref.WeakValueDictionary()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self._futures.values()))

    def here(self, seconds: float = math.inf) -> Options:
        """Give the options with the time that is left, or with `seconds` if that is less."""
        return {**self._options, "timeout": min(seconds, self._left())}

    def submit(self, task: Callable[..., Any], *arguments: object, priority: int = 0) -> Future:
        """Have a worker call `task` with the `arguments` and then the options."""
        # A worker has no way to show progress here.
        options: Options = {**self.here(), "progress": None}
        future = self._client.submit(task, *arguments, options, pure=False, priority=priority)
        self._futures[id(future)] = future
        return future

    def hold(self, data: bytes) -> Future:
        """Give `data` to the cluster once. Unlike scattered data, it outlives any worker."""
        return self.submit(_same, data)

    def cancel(self, futures: list[Future]) -> None:
        """Stop the tasks of `futures`."""
        if futures:
            self._client.cancel(futures)

    def some(self, futures: Iterable[Future]) -> set[Future]:
        """Wait until some of `futures` are done, and give those."""
        return self._wait(list(futures), "FIRST_COMPLETED")

    def all(self, futures: list[Future]) -> list[Any]:
        """Wait for the results of all the `futures`."""
        if self._deadline < math.inf:
            self._wait(futures, "ALL_COMPLETED")
        return self._client.gather(futures)

    def _wait(self, futures: list[Future], until: str) -> set[Future]:
        left = self._left()
        try:
            with self._client.as_current():
                return wait(futures, left if left < math.inf else None, until).done
        except TimeoutError:
            raise _timeout() from None

    def _left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise _timeout()
        return left


def _timeout() -> LimitError:
    return LimitError("the time limit was reached; `timeout` raises it", "time")


def _same(data: bytes, _: Options) -> bytes:
    return data
