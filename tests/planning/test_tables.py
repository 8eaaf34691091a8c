import numpy as np
import pytest

from netres import InputError, planning
from netres.base.notes import Notes
from netres.planning import options
from netres.planning.questions.tables import read_bounds, read_candidates, read_costs
from netres.settings.plan import PlanSettings

from support.toy import Runner, toy_study


@pytest.fixture(scope="module")
def region():
    study = toy_study(0, quake=True)
    study.region.graph.nodes["hospital:h0"].update(id="0042", name="St. Mary's")
    return Runner(study).case.compiled


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return tmp_path / "table.csv"

    return write


@pytest.mark.parametrize("word", ["0042", "42", "ST. MARY'S"])
def test_a_hospital_is_found_by_id_or_name_as_a_spreadsheet_saves_it(region, file, word):
    path = file(f"Limits\n\nHospital;Min Rooms;max beds\n{word};3;\nh1;;400\n", "utf-16")
    bounds = read_bounds(path, region.hospitals, Notes()).set_axis(region.hospitals["id"])
    assert bounds["min_rooms"].dropna().to_dict() == {"0042": 3}
    assert bounds["max_beds"].dropna().to_dict() == {"h1": 400}


def test_a_misspelt_column_is_a_warning(region, file):
    notes = Notes()
    read_bounds(file("id,min_rooms,max_romos,note\nh1,2,9,x\n"), region.hospitals, notes)
    assert len(notes.warnings) == 1
    assert "max_romos" in notes.warnings[0]


def test_every_fault_of_a_bounds_table_shows_at_once(region, file):
    path = file("id,min_rooms,max_rooms,fixed\nh9,1,2,\nh1,2.5,,\nh1,-1,,\nh2,3,,yes\n")
    with pytest.raises(InputError) as raised:
        read_bounds(path, region.hospitals, Notes())
    found = {(problem.row, problem.column) for problem in raised.value.problems}
    assert found == {(2, "id"), (3, "min_rooms"), (4, "id"), (4, "min_rooms"), (5, "fixed")}


def test_costs(region, file):
    path = file("id;action;cost\n;Emergency plan;1,5\nh1;HIGH;20\nb2;bridge;3\nall;rooms;2\n")
    assert read_costs(path, region, Notes()) == {
        ("emergency-plan", ""): 1.5,
        ("high", "h1"): 20,
        ("bridge", "b2"): 3,
        ("room", ""): 2,
    }


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,action,cost\nh1,bridge,1\n", "no such bridge"),
        ("id,action,cost\nh1,paint,1\n", "Use one of room"),
        ("id,action,cost\nh1,room,\n", "missing"),
        ("id,action,cost\nh1,room,1\nh1,rooms,2\n", "row 3.*earlier row"),
        ("id,action\nh1,room\n", "'cost'.*no such column"),
    ],
)
def test_faulty_costs(region, file, text, said):
    with pytest.raises(InputError, match=said):
        read_costs(file(text), region, Notes())


def test_candidates(region, file):
    sites = read_candidates(
        file("Site,Latitude,Longitude,max_rooms\nPark,34.1,-117.9,7\n"), region, Notes()
    )
    assert sites.loc[0, ["id", "lon", "max_rooms"]].tolist() == ["Park", -117.9, 7]
    assert np.isnan(sites["min_rooms"][0])
    with pytest.raises(InputError, match="row 2"):
        read_candidates(file("name,lat,lon\nPark,-117.9,34.1\n"), region, Notes())


@pytest.mark.parametrize("kind", [name for name in planning.__all__ if name.islower()])
def test_the_typed_keywords_are_the_settings(kind):
    keys = {*PlanSettings.model_fields, *PlanSettings.model_fields[kind].annotation.model_fields}
    typed = getattr(options, f"{kind.capitalize()}Options").__optional_keys__
    assert typed == keys - set(planning.__all__) | {"scheduler"}
