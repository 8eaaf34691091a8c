"""The wheel holds all that the product needs away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.slow
def test_demo_runs_from_the_wheel(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert (tmp_path / "site/netres/py.typed").is_file()
    # The kernels that are already compiled are lent to it, but for one module's.
    for kernel in ROOT.glob("netres/**/__pycache__/*.nb[ci]"):
        if not kernel.name.startswith("metric."):
            (lent := tmp_path / "site" / kernel.relative_to(ROOT)).parent.mkdir(exist_ok=True)
            shutil.copyfile(kernel, lent)
    script = "import netres.cli as c, sys; print(c.__file__, file=sys.stderr); c.main()"
    done = subprocess.run(
        [sys.executable, "-c", script, "demo", "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith(str(tmp_path / "site"))
    assert "Compiling" in done.stderr
    assert len(json.loads(done.stdout)["hospitals"]) == 6
    assert (tmp_path / "maps/memphis/map.html").is_file()
