"""Work on a dask.distributed cluster, returned in order."""

from __future__ import annotations

import logging
import pickle
import textwrap
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from netres.base import progress
from netres.base.errors import InputError, Problem
from netres.base.notes import listed
from netres.base.processes import AHEAD, in_order
from netres.version import __version__

Work = Callable[[Any], Any]

_CONNECT_S = 4
_FIRST_WORKER_S = 120
_RECOUNT_S = 2.0
# The packages whose objects travel, with how many parts of the version must be alike.
_SHARED = {"python": 2, "distributed": 0, "numpy": 1, "pandas": 1, "pydantic": 1, "shapely": 1}
_SHARED |= dict.fromkeys(("numba", "pyarrow", "scipy"), 0)
_FOR_THE_SCHEDULER: tuple[str, ...] = ("python", "distributed")
_SAME = "Install the same versions on the scheduler and on every worker"


class _Parcel:
    """The work, which travels between machines as the bytes in which it was first packed."""

    def __init__(self, payload: bytes) -> None:
        self._payload = payload

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return _Parcel, (self._payload,)

    @cached_property
    def work(self) -> Work:
        return pickle.loads(self._payload)


def _do(parcel: _Parcel, job: object) -> Any:
    return parcel.work(job)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, once it has workers that can run this netres."""
    try:
        from distributed import Client
    except ImportError:
        remedy = 'Install it with `pip install "dask[distributed]"`'
        raise InputError(Problem("a cluster needs dask.distributed", remedy=remedy)) from None
    if not address.strip():
        raise _problem(address, "the scheduler's address is empty", "Write it as tcp://HOST:PORT")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message="Mismatched versions")  # said below
            client = Client(address, timeout=_CONNECT_S, set_as_default=False, name="netres")
    except (OSError, ValueError, TypeError) as error:
        remedy = "Start one with `dask scheduler`, and write its address as tcp://HOST:PORT"
        raise _problem(address, "no Dask scheduler answers there", remedy) from error
    try:
        with _explained(client, address):
            _wait_for_a_worker(client, address)
            _check_software(client, address)
        yield client
    finally:
        _close(client)


def _close(client: Any) -> None:
    """Dask logs a traceback when closed while it is still trying to reach a lost scheduler."""
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        client.close()
    finally:
        log.disabled = was_disabled


def _wait_for_a_worker(client: Any, address: str) -> None:
    if not client.nthreads():
        try:
            with progress.task("Waiting for the cluster's first worker"):
                client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError as error:
            remedy = f"Start some with `dask worker {address}`"
            raise _problem(address, "the cluster has no workers", remedy) from error


def _check_software(client: Any, address: str) -> None:
    """Python's version is checked before any code is sent, since another's code can crash it."""

    def installed() -> str:  # nested, so that a machine without netres can run it
        try:
            return __import__("netres").__version__
        except ImportError:
            return "none"

    differences = _differences(client.get_versions(packages=list(_SHARED)[1:]))
    if grave := [text for text, is_grave in differences.items() if is_grave]:
        raise _problem(address, listed(grave), _SAME)
    versions = client.run(installed, on_error="ignore")
    if others := sorted(set(versions.values()) - {__version__}):
        message = f"this is netres {__version__}, but some workers have {', '.join(others)}"
        raise _problem(address, message, _SAME)
    if client.run_on_scheduler(installed) == "none":
        raise _problem(
            address, "the scheduler lacks netres, which it needs to read the work", _SAME
        )
    if differences:
        progress.announce(f"The last digits may differ from a local run's: {listed(differences)}.")


def _differences(versions: dict[str, Any]) -> dict[str, bool]:
    """Each difference in `Client.get_versions`, and whether it is too great to work with."""
    here, found = versions["client"]["packages"], {}
    machines = [("the scheduler", versions["scheduler"], _FOR_THE_SCHEDULER)]
    machines += [("a worker", worker, tuple(_SHARED)) for worker in versions["workers"].values()]
    for machine, about, names in machines:
        for name in names:
            ours, theirs = (
                str(packages.get(name)).split(".")[:3]
                for packages in (here, (about or {}).get("packages", {}))
            )
            if ours != theirs and ["None"] not in (ours, theirs):
                text = f"{machine} has {name} {'.'.join(theirs)} (here it is {'.'.join(ours)})"
                found[text] = ours[: _SHARED[name]] != theirs[: _SHARED[name]]
    return found


@contextmanager
def _explained(client: Any, address: str) -> Iterator[None]:
    """Turn any failure of the cluster, such as that of a worker that joined late, into a line."""
    from distributed import KilledWorker

    try:
        yield
    except InputError:
        raise
    except KilledWorker as error:
        message = "every worker that took one of the samples died, most likely short of memory"
        raise _problem(address, message, "Give the workers more, and run again") from error
    except Exception as error:
        if client.status != "running" or isinstance(error, CancelledError | OSError):
            remedy = "Run the same command again; `risk` goes on from the samples that it saved"
            raise _problem(address, "the connection to the cluster was lost", remedy) from error
        reason = textwrap.shorten(f"{type(error).__name__}: {error}", 200, placeholder="…")
        remedy = f"{_SAME}, or run without --scheduler"
        raise _problem(address, f"the cluster failed ({reason})", remedy) from error


def cluster_results(client: Any, work: Work, indices: range) -> Iterator[bytes]:
    """The work is sent once. The scheduler keeps it, and so can replace any worker that dies."""
    address, threads, counted_at = client.scheduler.address, 1, -_RECOUNT_S

    def ahead() -> int:
        nonlocal threads, counted_at
        if time.monotonic() - counted_at >= _RECOUNT_S:
            threads, counted_at = max(1, sum(client.nthreads().values())), time.monotonic()
        return AHEAD * threads

    def submit(index: int) -> Any:
        return client.submit(_do, parcel, index, pure=False, priority=-index)

    if not indices:
        return
    with _explained(client, address):
        parcel = _send(client, work)
        yield from in_order(submit, indices, ahead)


class Posted:
    """Work that stays on the cluster, and is given jobs again and again."""

    def __init__(self, client: Any, work: Work) -> None:
        self._client, self._address = client, client.scheduler.address
        with _explained(client, self._address):
            self._parcel = _send(client, work)

    def results(self, jobs: Mapping[int, object]) -> Iterator[Any]:
        """Jobs of one number go to the same worker if they can, which keeps what it worked out."""
        with _explained(self._client, self._address):
            workers = sorted(self._client.nthreads()) or [None]
            submit = partial(self._client.submit, _do, self._parcel, pure=False)
            futures = [
                submit(job, workers=worker, allow_other_workers=worker is not None)
                for number, job in jobs.items()
                for worker in [workers[number % len(workers)]]
            ]
            yield from (future.result() for future in futures)


def _send(client: Any, work: Work) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Sending large graph")
        return client.submit(_Parcel, pickle.dumps(work, pickle.HIGHEST_PROTOCOL), pure=False)


def _problem(address: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(message, "--scheduler", value=address, remedy=remedy))
