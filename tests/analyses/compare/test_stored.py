import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from netres import InputError, analyze, load_study
from netres.analyses.compare.result import compare
from netres.analyses.compare.stored import load_result

from support.towns import HOSPITALS, ODD_NAMES, SOURCES

# Written by netres 0.1.0 and 0.2.0. Never write them again: they stand for what users have kept.
FORMAT_1 = Path(__file__).parents[2] / "project" / "stored" / "result-1"
RESPONSE_1 = FORMAT_1.with_name("result-1-response")
TABLES = ("hospitals", "sources", "links", "bridges", "groups", "timeline", "hospital_timeline")


def test_a_format_1_result_opens_and_compares(towns, tmp_path):
    stored = load_result(FORMAT_1)
    assert stored.summary["format"] == 1
    assert stored.hospitals["id"].tolist() == ["007", "008", "-9"]
    assert stored.sources["id"].tolist() == ["001", "1", "NA", "+4"]
    assert [*stored.hospitals["name"], *stored.sources["name"][:2]] == ODD_NAMES
    assert stored.timeline["functionality"].mean() == pytest.approx(stored.summary["resilience"])
    assert len(stored.road_lines()) == len(stored.links) == 16
    comparison = compare(FORMAT_1, towns)
    assert set(comparison.sources["in"]) == {"both"}
    assert (comparison.save(tmp_path / "out") / "map.html").is_file()


def test_a_format_1_response_result_opens_and_compares(tmp_path):
    stored = load_result(RESPONSE_1)
    assert stored.hospitals["id"].tolist() == ["007", "008", "009"]
    assert stored.hospitals["evacuated"].tolist() == [True, False, False]
    assert stored.sources["late_serious"].sum() == pytest.approx(stored.summary["late_serious"])
    today = analyze(load_study(RESPONSE_1.with_name("study-1-response")))
    comparison = compare(RESPONSE_1, today)
    assert set(comparison.sources["in"]) == {"both"}
    assert (comparison.save(tmp_path / "out") / "map.html").is_file()


@pytest.mark.parametrize("name", TABLES)
def test_every_table_comes_back_as_it_was_written(towns, towns_folder, name):
    written = pd.DataFrame(getattr(towns, name)).drop(columns="geometry", errors="ignore")
    read = getattr(load_result(towns_folder), name)
    assert list(read) == list(written)
    for column in written:
        want = [None if pd.isna(value) or value == "" else value for value in written[column]]
        got = [None if pd.isna(value) else value for value in read[column]]
        rounded = pd.api.types.is_float_dtype(written[column])
        assert got == [pytest.approx(v, rel=1e-7) if rounded and v else v for v in want], column


def test_names_that_look_like_something_else_stay_text(variant, tmp_path):
    names = ["-5", "1e3", "True", "two\nlines, “quoted”"]
    sources = [[row[0], name, *row[2:]] for row, name in zip(SOURCES, names, strict=True)]
    hospitals = [[f"{number}", "1", *row[2:]] for number, row in enumerate(HOSPITALS)]
    outcome = variant(sources=sources, hospitals=hospitals)
    stored = load_result(outcome.save(tmp_path / "out") / "summary.json")
    assert stored.sources["name"].tolist() == outcome.sources["name"].tolist()
    assert stored.sources["name"].tolist()[:3] == names[:3]
    assert stored.hospitals["name"].tolist() == ["1"] * 3
    assert set(stored.sources["nearest_hospital"].dropna()) <= {"0", "1"}


def _summary_with(**changed):
    return lambda text: json.dumps(json.loads(text) | changed)


@pytest.mark.parametrize(
    ("file", "spoil", "message"),
    [
        ("summary.json", _summary_with(format=2), r"format 2.*up to format 1\. Upgrade netres"),
        ("summary.json", _summary_with(kind="risk"), "kind 'risk', not a run"),
        ("summary.json", lambda text: text[:100], "cannot be read"),
        ("summary.json", lambda text: "[]", "states no format"),
        ("summary.json", lambda text: '{"format": 1, "kind": "run"}', "lacks name"),
        ("summary.json", None, "holds no summary.json"),
        ("sources.csv", None, r"sources\.csv: this table of the result is missing"),
        ("sources.csv", lambda text: "", "cannot be read"),
        ("sources.csv", lambda text: text.replace("late_share,", "x,", 1), "'late_share'"),
        ("sources.csv", lambda text: text.replace("\n001,", "\n1,"), "empty or repeated"),
        ("timeline.csv", lambda text: text.replace("\n1,", "\none,"), "'hour'"),
    ],
)
def test_a_spoilt_result_is_refused_clearly(towns_folder, tmp_path, file, spoil, message):
    path = shutil.copytree(towns_folder, tmp_path / "copy") / file
    if spoil is None:
        path.unlink()
    else:
        path.write_text(spoil(path.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_result(path.parent)
