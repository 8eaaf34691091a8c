"""Runs the Memphis example, and pictures each view of its maps and each chart: `make pictures`.

It writes docs/pictures/, the page that shows them, maps/memphis.png and docs/serve.png. It needs
Chromium.
"""

from __future__ import annotations

import io
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from playwright.sync_api import Page, ViewportSize, sync_playwright

from manual.pages import DOCS, ROOT
from netres import example_study, load_study
from netres.analyses.serve.server import Server, listen
from netres.analyses.serve.session import Session

FOLDER, GALLERY, COVER = DOCS / "pictures", DOCS / "pictures.md", ROOT / "maps/memphis.png"
STUDY = "data/memphis --set model=response"
WINDOW: ViewportSize = {"width": 1400, "height": 780}
LIVE_WINDOW: ViewportSize = {"width": 1440, "height": 860}
CHART_WIDTH = 760
_EDITS = (
    {"kind": "hospital", "id": "south", "hour": 2, "residual_capacity": 0},
    {"kind": "field", "lon": -89.8, "lat": 35.195, "hour": 6, "stations": 30},
)
_PAINTED = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Subject(NamedTuple):
    name: str  # of its results folder; its pictures start with it
    title: str
    page: str  # which explains it
    command: str  # {NAME} is the folder of an earlier subject


SUBJECTS = (
    Subject("run", "One earthquake", "map", "demo"),
    Subject("risk", "Risk", "risk", f"risk {STUDY} --policy center --policy nearest"),
    Subject("brief", "The brief", "brief", f"brief {STUDY}"),
    Subject("plan", "Adding rooms and stations", "planning", f"plan reallocate {STUDY} --budget 9"),
    Subject("roads", "Roads to keep open", "planning", f"plan roads {STUDY}"),
    Subject("compare", "A comparison", "map", "compare {run} {strengthened}"),
    Subject("recover", "Recovery", "recovery", "recover data/memphis"),
    Subject("lifecycle", "Life cycle", "lifecycle", "lifecycle data/memphis"),
    Subject("simulate", "An emergency department", "hospital", "hospital simulate"),
    Subject("calibrate", "Its calibration", "hospital", "hospital calibrate"),
    Subject("restoration", "Its restoration", "hospital", "hospital restoration"),
)
_UNPICTURED = {"strengthened": "demo --set hospitals.code_level=high"}


def _run_all(results: Path) -> None:
    commands = _UNPICTURED | {subject.name: subject.command for subject in SUBJECTS}
    folders = {name: results / name for name in commands}
    for name, command in commands.items():
        words = [word.format(**folders) for word in command.split()]
        whole = [sys.executable, "-m", "netres", *words, "--out", str(folders[name])]
        subprocess.run(whole, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def _save(picture: Image.Image, path: Path) -> None:
    """With a palette, which makes the file about a third of the size."""
    few = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    few.save(path, optimize=True)


def _shot(page: Page, selector: str) -> Image.Image:
    page.mouse.move(0, 0)
    page.evaluate(_PAINTED)
    return Image.open(io.BytesIO(page.locator(selector).screenshot(animations="disabled")))


def _views(page: Page, path: Path) -> Iterator[tuple[str, Image.Image]]:
    """The whole page, then the map alone in each other view. A run's is that of the bad day."""
    page.goto(path.as_uri())
    page.wait_for_function("window.netres.scene")
    for tab in page.get_by_role("button", name="Bad day", exact=True).all():
        tab.click()
    views = page.locator("#views button").all()
    yield views[0].inner_text() if len(views) > 1 else "The map", _shot(page, ".page")
    for view in views[1:]:
        view.click()
        yield view.inner_text(), _shot(page, ".stage")


def _first_page(page: Page, folder: Path) -> Iterator[tuple[str, Image.Image]]:
    page.goto((folder / "brief.html").as_uri())
    whole = _shot(page, "body")
    yield "The first page", whole.crop((0, 0, whole.width, int(1.3 * whole.width)))


def _live_page(page: Page) -> Image.Image:
    """The bad day of the example, with a hospital closed and a field hospital added."""
    session = Session(load_study(example_study(), ["model=response"]))
    with listen(0) as listener:
        server = Server(session, listener)
        (thread := threading.Thread(target=server.run)).start()
        try:
            page.goto(server.address)
            for edit in _EDITS:
                page.evaluate("(edit) => netres.live.send(edit)", edit)
            page.locator("#range table").wait_for(timeout=0)
            page.get_by_role("button", name="Bad day", exact=True).click()
            return _shot(page, ".page")
        finally:
            server.stop()
            thread.join()


def _charts(folder: Path) -> Iterator[tuple[str, Image.Image]]:
    for path in sorted(folder.glob("*.png")):
        chart = Image.open(path)
        chart.thumbnail((CHART_WIDTH, chart.height), Image.Resampling.LANCZOS)
        yield path.name, chart


def _section(subject: Subject, folder: Path, page: Page) -> Iterator[str]:
    command = subject.command.replace("{", "maps/").replace("}", "")
    yield f"## {subject.title}\n\n`netres {command}` ([explained here]({subject.page}.md))\n"
    views = _views(page, folder / "map.html") if (folder / "map.html").exists() else ()
    views = _first_page(page, folder) if (folder / "brief.html").exists() else views
    for kind, pictures in (("View", views), ("Chart", _charts(folder))):
        for title, picture in pictures:
            words = re.findall(r"[a-z0-9]+", title.lower().removesuffix(".png"))
            path = FOLDER / f"{'-'.join([subject.name, kind.lower(), *words])}.png"
            path = COVER if not COVER.exists() else path
            _save(picture, path)
            address = f"pictures/{path.name}" if path != COVER else "../maps/memphis.png"
            yield f"**{kind}: {title}**\n\n![{subject.title}: {title}]({address})\n"


def draw(results: Path) -> None:
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    parts = [
        "# Pictures\n\nEach view of the maps, and each chart, for the [Memphis example]"
        "(../data/memphis/README.md) and the example\ndepartment. A run's views show its bad day. "
        "`make pictures` draws them and writes this page.\n"
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        _save(_live_page(browser.new_page(viewport=LIVE_WINDOW)), DOCS / "serve.png")
        page = browser.new_page(viewport=WINDOW, offline=True)
        FOLDER.mkdir(exist_ok=True)
        for old in (COVER, *FOLDER.glob("*.png")):
            old.unlink(missing_ok=True)
        for subject in SUBJECTS:
            parts += _section(subject, results / subject.name, page)
    parts.append(f"## The live page\n\n`netres serve {STUDY}` ([explained here](serve.md))\n")
    parts.append("![The live page](serve.png)\n")
    GALLERY.write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        _run_all(Path(scratch))
        draw(Path(scratch))
