"""The brief says what a run and its plans say, and says it as text."""

import json
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import netres
from netres import planning
from netres.briefing.places import worst_places
from netres.output.files import write_json
from netres.output.numbers import people

from support.towns import HOSPITALS, ODD_NAMES, TITLE, write_towns
from support.toy import response_study

RELEASED_PLAN = Path(__file__).parents[1] / "project/stored/plan-1"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html.partition("</style>")[2])
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)

    def row(self, label, cells):
        at = self.texts.index(label)
        return self.texts[at + 1 : at + 1 + cells]


@pytest.fixture(scope="module")
def study():
    return response_study(run={"samples": 4}, map={"credits": ["© <b>Survey"]})


@pytest.fixture(scope="module")
def made(study):
    return netres.brief(study)


@pytest.fixture(scope="module")
def classic(tmp_path_factory):
    folder = write_towns(tmp_path_factory.mktemp("towns"))
    return netres.brief(netres.load_study(folder, ["run.samples=3"]), [RELEASED_PLAN])


def test_it_tells_the_figures_of_the_run(study, made):
    run, page = netres.analyze(study), Page(made.html)
    assert run.bad_day.late_serious > run.late_serious + 1
    late = [people(day.late_serious) for day in (run, run.bad_day)]
    assert page.row("… seriously, who get care too late", 2) == late
    assert f"too late for {late[1]} of {people(run.bad_day.summary['serious'])}" in page.text
    shares = run.summary["causes"]["bad_day"]
    assert f"{round(shares['surge']):,}" in page.row(
        "Too many injured at once, or too far from care", 2
    )
    for hospital in run.hospitals.itertuples():
        assert page.row(hospital.name, 3)[::2] == [
            people(hospital.beds),
            f"{hospital.p_closed:.0%}",
        ]
    assert page.text.count("emergency operations center") == 1
    assert "Data: © <b>Survey" in page.texts
    assert not {"nan", "None", "inf"} & set(re.findall(r"\w+", page.text))


def test_an_assumptions_weight_is_that_of_a_study_which_changes_it():
    def one_outcome(**settings):
        return response_study(quake=False, **settings)

    weights = {r["setting"]: r for r in netres.brief(one_outcome(), needs=False).summary["weights"]}
    for name, changed in (
        ("casualties.scale", {"scale": 14}),
        ("metamodel.operations_per_room_day", {"metamodel": {"operations_per_room_day": 16}}),
        ("dispatch.compliance", {"dispatch": {"compliance": 0.5}}),
    ):
        late = netres.analyze(one_outcome(**changed)).late_serious
        assert weights[name]["doubled"] == pytest.approx(late)
        assert weights[name]["halved"] != pytest.approx(late)


def test_the_help_is_that_of_plan_needs_and_a_folder_can_give_it(
    study, made, tmp_path, monkeypatch
):
    plan = planning.needs(study, samples=4, fresh_samples=4, later_hours=())
    needs = plan.summary["needs"]
    assert made.summary["help"]["needs"] == needs
    assert needs["beds"] > 1
    assert f"{needs['beds']:,} beds outside the region" in Page(made.html).text
    write_json(plan.summary, tmp_path / "summary.json")
    monkeypatch.delattr(planning, "needs")
    again = netres.brief(study, [tmp_path]).summary
    assert (again["help"]["needs"], again["help"]["caution"], again["plans"]) == (needs, "", [])


def test_a_classic_study_has_causes_and_a_range(classic, tmp_path):
    summary, page = classic.summary, Page(classic.html)
    causes = summary["causes"]["typical"]
    assert sum(causes.values()) == pytest.approx(summary["late"])
    whole = write_towns(tmp_path, hospitals=[[*row[:5], 1] for row in HOSPITALS], closed=())
    (whole / "damage.csv").write_text("link_id,damage\nw-c,none\n", encoding="utf-8")
    assert causes["surge"] == pytest.approx(netres.analyze(netres.load_study(whole)).late)
    assert causes["ambulances"] == 0
    low, high = (people(summary["range"]["late"][key]) for key in ("p10", "p90"))
    assert page.row("Patients who get care too late", 2) == [
        people(summary["late"]),
        f"{low} to {high}",
    ]
    assert page.row("Island", 3) == ["500", "100%", "cut off"]


def test_a_released_plan_is_told_and_marked_as_another_studys(classic):
    stored = json.loads((RELEASED_PLAN / "summary.json").read_text(encoding="utf-8"))
    page = Page(classic.html)
    assert stored["actions"][0]["description"] in page.texts
    then, now = (people(stored[when]["late"]) for when in ("before", "after"))
    assert f"late patients go from {then} to {now}" in page.text
    assert page.text.count("This plan was made for the study “Three towns”") == 1
    assert any("Three towns" in warning for warning in classic.warnings)


def test_odd_names_stay_text(classic):
    page = Page(classic.html)
    assert {TITLE, *ODD_NAMES} <= set(page.texts)
    assert not {"script", "b"} & set(page.tags)


def test_it_prints_on_a_few_pages_with_no_network(show, classic, tmp_path):
    page = show(classic.save(tmp_path / "out") / "brief.html", size=(360, 740))
    assert page.title() == f"{TITLE}: a brief"
    assert page.evaluate("[...document.images].filter((each) => each.naturalWidth).length") == 4
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for paper in ("A4", "Letter"):
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) <= 6


def test_the_command_with_every_hospital_closed(command, tmp_path):
    study = write_towns(tmp_path / "study", hospitals=[[*row[:5], 0] for row in HOSPITALS])
    changes = "--set", "model=response", "--set", "run.samples=0", "--no-needs"
    code, summary, _ = command("brief", study, *changes, "--out", tmp_path / "out", "--json")
    assert (code, summary["kind"], summary["help"]) == (0, "brief", None)
    text = Page((tmp_path / "out/brief.html").read_text(encoding="utf-8")).text
    assert "Every hospital is closed" in text
    assert "with no range" in text
    assert not {"nan", "None", "inf"} & set(re.findall(r"\w+", text))


def test_a_stored_response_plan_is_told():
    study = netres.load_study(RELEASED_PLAN.with_name("study-1-response"))
    plans = [RELEASED_PLAN.with_name("plan-1-response")]
    with_it, without = (Page(netres.brief(study, p, needs=False).html).text for p in (plans, []))
    assert "Arrange with neighbours" in with_it
    assert "Arrange with neighbours" not in without


def test_bad_folders_are_refused_before_any_work(command, tmp_path):
    study, out = write_towns(tmp_path / "study"), tmp_path / "out"
    broken = Path(shutil.copytree(RELEASED_PLAN, tmp_path / "broken"))
    (broken / "summary.json").write_text('{"format": 1, "kind": "plan"}', encoding="utf-8")
    for arguments, words in (
        (("--plan", tmp_path / "none", "--out", out), "there is no such folder"),
        (("--plan", study, "--out", out), "Give it to `netres plan` first"),
        (("--plan", RELEASED_PLAN.with_name("result-1"), "--out", out), "'run', not a plan"),
        (("--plan", broken, "--out", out), "not that of a whole plan"),
        (("--plan", broken, "--out", broken), "would replace a plan"),
        (("--out", tmp_path / "brief.html"), "a folder, not a file"),
    ):
        code, _, error = command("brief", study, *arguments)
        assert (code, words in " ".join(error.split())) == (2, True), error
        assert "Dispatching" not in error


def test_close_neighbours_are_one_worst_place():
    lon, lat = np.mgrid[:20, :20].reshape(2, -1) / 100
    sources = pd.DataFrame({"id": range(400), "lon": lon, "lat": lat, "name": None, "injured": 1})
    sources = sources.assign(cut_off=0, mean_time_to_care_min=30)
    chance = 0.9 * (np.hypot(lon, lat) < 0.025) + 0.5 * (np.hypot(lon - 0.19, lat - 0.19) < 0.025)
    places = worst_places(sources, pd.Series(chance), np.full(400, 10))
    assert (places[0]["id"], places[0]["places"], places[0]["people"]) == (0, 4, 40)
    assert places[0]["late_share"] == pytest.approx(0.9)
    assert any(place["lon"] > 0.15 for place in places[:4])
