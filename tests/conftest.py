import gc
import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

from netres.cli import main

pytest_plugins = [
    f"support.{name}"
    for name in ("browser", "department", "roads", "services", "shaking", "studies", "tables")
]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("NETRES_SHARED") or Path(__file__).resolve().parents[2] / "shared")


def pytest_collection_modifyitems(items):
    gc.freeze()  # the libraries are loaded by now, and need not be scanned again and again
    gc.set_threshold(20_000)
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.public_data)
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def missing():
    """Skip a test that lacks a program or package, or fail it under NETRES_NO_SKIPS."""
    return pytest.fail if os.environ.get("NETRES_NO_SKIPS") else pytest.skip


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and ready studies beside the checkout."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data is not in ../shared; docs/test-data.md says what it is")
    return SHARED


@pytest.fixture
def command(capsys):
    """Runs a command and returns its exit code, its output (parsed with --json) and its errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return ended.value.code, json.loads(out) if out and "--json" in arguments else out, err

    return run
