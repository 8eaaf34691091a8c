"""On a first run, another process compiles a large kernel while this one compiles the rest."""

from __future__ import annotations

import atexit
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from netres.base import progress
from netres.base.threads import thread_count

# Collecting garbage and tidying up at the end would add a tenth to its time.
_SCRIPT = (
    "import gc, importlib, os, sys; gc.disable(); sys.path[:] = sys.argv[3:];"
    "getattr(importlib.import_module(sys.argv[1]), sys.argv[2])(); os._exit(0)"
)
_under_way: dict[Any, subprocess.Popen[bytes]] = {}


def compile_ahead(kernel: Any, use: Callable[[], object]) -> None:
    """Run `use` elsewhere, if it would compile `kernel` into a cache that this process can read."""
    if kernel in _under_way or thread_count(None) < 2 or not _awaits_compiling(kernel):
        return
    command = [sys.executable, "-c", _SCRIPT, use.__module__, use.__name__, *sys.path]
    with suppress(OSError):  # this process then compiles it
        quiet = subprocess.DEVNULL
        helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        _under_way[kernel] = helper
        atexit.register(_stop, helper)


def wait_for(kernel: Any) -> None:
    """Call it before the kernel, which is otherwise compiled twice."""
    if (helper := _under_way.get(kernel)) and helper.poll() is None:
        with progress.task("Compiling a kernel"):
            helper.wait()


def _awaits_compiling(kernel: Any) -> bool:
    try:
        index = Path(kernel._cache.cache_path, f"{kernel._cache._impl.filename_base}.nbi")
    except (AttributeError, TypeError):  # there is no cache, or numba's private parts changed
        return False
    return not kernel.signatures and not index.exists()


def _stop(helper: subprocess.Popen[bytes]) -> None:
    helper.kill()
    helper.wait()
