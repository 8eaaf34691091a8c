"""Numbered jobs on this machine's cores, returned in order.

One worker is a thread of this process and the others are helper processes. `multiprocessing`
would rerun a script that has no main guard, and leave its children behind when killed. A helper
imports only netres, and ends when its pipe closes.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import islice
from queue import PriorityQueue
from typing import IO, Any, TypeVar

Out = TypeVar("Out")

# Jobs under way for each worker, so that a slow one does not leave the others idle.
AHEAD = 6

_WORTH_A_HELPER_S = 0.5
_STOP = -1
_HELPER = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "sys.path[:] = sys.argv[2:]; __import__(sys.argv[1]);"
    "import netres.base.processes as pool; pool.serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


_standing_by: ContextVar[list[subprocess.Popen[bytes]]] = ContextVar("standing_by")


@contextmanager
def head_start(workers: int, module: str) -> Iterator[None]:
    """Start the helpers of a run in the block now, so that they import `module` meanwhile."""
    helpers: list[subprocess.Popen[bytes]] = []
    token = _standing_by.set(helpers)
    try:
        with suppress(OSError):  # the run tries again, and reports it
            helpers.extend(
                _start_helper(module) for _ in range(1, min(workers, os.cpu_count() or 1))
            )
        yield
    finally:
        _standing_by.reset(token)
        for helper in helpers:
            with suppress(BrokenPipeError), helper:
                helper.kill()


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """A helper with a head start does `work` during the block. Failing that, it follows here."""
    is_done = False
    if early := _standing_by.get([]):
        helper, payload = early[-1], pickle.dumps(partial(_regardless, work))
        with ThreadPoolExecutor(1) as relay:
            asked = relay.submit(lambda: [_ask(helper, message) for message in (payload, 0)])
            try:
                yield
                is_done = asked.exception() is None
            finally:
                helper.kill()
                helper.wait()
    else:
        yield
    if not is_done:
        work()


def _regardless(work: Callable[[], object], index: int) -> None:
    work()


def in_order(
    submit: Callable[[int], Any], indices: Iterable[int], ahead: Callable[[], int]
) -> Iterator[Any]:
    """The results of futures, of which at most `ahead()` exist at a time."""
    waiting, futures = iter(indices), deque[Any]()
    while True:
        futures.extend(map(submit, islice(waiting, max(0, ahead() - len(futures)))))
        if not futures:
            return
        yield futures.popleft().result()


@contextmanager
def local_results(
    work: Callable[[int], Out],
    indices: range,
    workers: int,
    on_loss: Callable[[], None] = lambda: None,
) -> Iterator[Iterator[Out]]:
    """Yield the results in order. `on_loss` hears of a helper that failed; others do its work."""
    workers = min(workers, len(indices), max(2, os.cpu_count() or 1))  # more would only fill memory
    if workers <= 1:
        yield map(work, indices)
        return
    pool = _Pool(work, workers, on_loss)
    try:
        yield in_order(pool.submit, indices, lambda: AHEAD * workers)
    finally:
        pool.close()


class _Pool:
    def __init__(
        self, work: Callable[[int], Any], workers: int, on_loss: Callable[[], None]
    ) -> None:
        self._payload = pickle.dumps(work, pickle.HIGHEST_PROTOCOL)
        self._on_loss = on_loss
        self._indices: PriorityQueue[int] = PriorityQueue()
        self._futures: dict[int, Future[Any]] = {}
        self._helpers: list[subprocess.Popen[bytes]] = []
        self._early = _standing_by.get([])
        self._closing, self._lock = threading.Event(), threading.Lock()
        self._threads = [threading.Thread(target=self._work_here, args=(work,), daemon=True)]
        self._threads += [
            threading.Thread(target=self._relay, daemon=True) for _ in range(1, workers)
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, index: int) -> Future[Any]:
        future = self._futures[index] = Future()
        self._indices.put(index)
        return future

    def close(self) -> None:
        with self._lock:
            self._closing.set()
            for helper in self._helpers:
                helper.kill()
        for _ in self._threads:
            self._indices.put(_STOP)
        for thread in self._threads:
            thread.join()

    def _work_here(self, work: Callable[[int], Any]) -> None:
        for index in iter(self._indices.get, _STOP):
            future = self._futures.pop(index)
            try:
                future.set_result(work(index))
            except BaseException as error:
                future.set_exception(error)

    def _relay(self) -> None:
        """Start a helper, unless the run ends first, and pass it jobs while it lives."""
        self._closing.wait(0 if self._early else _WORTH_A_HELPER_S)
        try:
            with self._lock:
                if self._closing.is_set():
                    return
                helper = self._early.pop() if self._early else _start_helper()
                self._helpers.append(helper)
            with helper:
                self._feed(helper)
        except (OSError, EOFError, pickle.UnpicklingError):
            if not self._closing.is_set():
                self._on_loss()

    def _feed(self, helper: subprocess.Popen[bytes]) -> None:
        _ask(helper, self._payload)
        for index in iter(self._indices.get, _STOP):
            try:
                result = _ask(helper, index)
            except BaseException:
                self._indices.put(index)
                raise
            self._futures.pop(index).set_result(result)


def _start_helper(module: str = __name__) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _HELPER, module, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD,
    )


def _ask(helper: subprocess.Popen[bytes], message: object) -> Any:
    assert helper.stdin is not None and helper.stdout is not None
    _send(message, helper.stdin)
    return pickle.load(helper.stdout)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def serve() -> None:
    """A helper's life: read the work from its parent, then answer each index with a result."""
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed ends up among the answers
    with suppress(EOFError, BrokenPipeError):
        work = pickle.loads(pickle.load(questions))
        _send(None, answers)
        while True:
            _send(work(pickle.load(questions)), answers)
