"""How soon an edit shows on the live page, and whether memory stays level over many edits.

    python benchmarks/serve.py [STUDY ...] [--edits 200]

An edit is timed in Chromium, from sending it until its first day is painted, and until that
is exact in every view. Figures are medians.
 The samples of the
edit before are still running then, as they are for a planner. Each road edit closes one more of
the busiest roads. It needs Playwright, psutil, and Chromium on PATH.
"""

from __future__ import annotations

import argparse
import gc
import shutil
import threading
import time
from collections.abc import Iterator
from itertools import count, cycle, islice
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from playwright.sync_api import Page, sync_playwright

import netres
from netres.analyses.serve.server import Server, listen
from netres.analyses.serve.session import Session
from netres.engine.compiled import CompiledRegion

TIMED, THINKING_SECONDS, LONGEST_LIST = 9, 2.0, 10
SEND = """async ([edit, exact]) => {
  const start = performance.now();
  await netres.live.send(edit);
  while (document.body.classList.contains("outdated") && !netres.live.state.error)
    await new Promise((done) => setTimeout(done, 2));
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const message = document.getElementById("message");
  if (!message.hidden) throw new Error(message.textContent);
  const shown = performance.now();
  while (exact && netres.scene.content.partial) await new Promise((done) => setTimeout(done, 20));
  return [(shown - start) / 1000, (performance.now() - start) / 1000];
}"""
Edits = Iterator[dict[str, Any]]


def hospital_edits(region: CompiledRegion) -> Edits:
    for number, hospital in zip(count(), cycle(region.hospitals["id"])):
        change = {"operating_rooms": number % 7} if number % 3 else {"residual_capacity": 0}
        yield {"kind": "hospital", "id": hospital, "hour": number % 12, **change}


def road_edits(region: CompiledRegion) -> Edits:
    links = region.roads.links["link_id"].iloc[(-region.traffic.intact.flow).argsort()]
    for link in cycle(links.unique()[::3]):
        yield {"kind": "road", "id": link, "damage": "closed"}


def seconds_to_show(page: Page, edits: Edits) -> str:
    seconds = []
    for edit in islice(edits, TIMED):
        seconds.append(page.evaluate(SEND, [edit, True]))
        time.sleep(THINKING_SECONDS)
    page.evaluate("netres.live.post('clear')")
    first, whole = zip(*seconds, strict=True)
    return f"{median(first):.2f} ({median(whole):.2f})"


def seconds_to_range(page: Page, edit: dict[str, Any]) -> str:
    start = time.perf_counter()
    page.evaluate(SEND, [edit, False])
    page.wait_for_function("!netres.live.state.busy", timeout=0)
    return f"{time.perf_counter() - start:.1f}"


def megabytes_over(page: Page, edits: Edits, number: int) -> str:
    """The server's, after each quarter of the edits."""
    found = []
    for done, edit in enumerate(islice(edits, number), start=1):
        if done % LONGEST_LIST == 0:
            page.evaluate("netres.live.post('clear')")
        page.evaluate(SEND, [edit, False])
        if done % max(1, number // 4) == 0:
            gc.collect()
            found.append(f"{psutil.Process().memory_info().rss / 1e6:,.0f}")
    return ", ".join(found)


def measure(path: Path, edits: int) -> str:
    start = time.perf_counter()
    study = netres.load_study(path)
    session = Session(study)
    ready, region = time.perf_counter() - start, session._variants.region
    with listen(0) as listener, sync_playwright() as playwright:
        server = Server(session, listener)
        (thread := threading.Thread(target=server.run)).start()
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(server.address, timeout=0)
            hospitals, roads = hospital_edits(region), road_edits(region)
            mixed = (next(each) for each in cycle((hospitals, hospitals, roads)))
            cells = [
                study.name,
                f"{ready:.1f}",
                seconds_to_show(page, hospitals),
                seconds_to_range(page, next(hospitals)),
                seconds_to_show(page, roads),
                megabytes_over(page, mixed, edits),
            ]
        finally:
            server.stop()
            thread.join()
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", type=Path)
    parser.add_argument("--edits", type=int, default=200, help="for the memory")
    arguments = parser.parse_args()
    print(
        "| Study | Starts, s | Hospital edit, s: first shown (exact and whole) | With its range, s "
        "| Road edit, s | MB after each quarter of the edits |\n|---|--:|--:|--:|--:|--:|"
    )
    for study in arguments.studies or [netres.example_study()]:
        print(measure(study, arguments.edits), flush=True)


if __name__ == "__main__":
    main()
