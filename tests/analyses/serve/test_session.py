"""A list of changes is an ordinary study."""

import threading

import pytest

import netres
from netres.analyses.serve import session as session_module
from netres.analyses.serve.session import Session
from netres.sampling.job import Job

from support.live import RESPONSE, change, listed, settled
from support.regions import write_line_study
from support.towns import write_towns


@pytest.fixture
def start():
    sessions = []

    def session_of(folder, *changes):
        sessions.append(Session(netres.load_study(folder, changes)))
        return sessions[-1]

    yield session_of
    for session in sessions:
        session.close()


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    session = Session(netres.load_study(write_towns(tmp_path_factory.mktemp("towns")), RESPONSE))
    yield session
    session.close()


@pytest.fixture
def live(sampled):
    sampled.clear()
    return sampled


def saved_run(session):
    """A run of the saved study, which has the figures of the page's first day."""
    shown = settled(session)["days"][0]["figures"]
    outcome, sample = (
        netres.analyze(netres.load_study(session.save())),
        session._days[0].analysis.day.sample,
    )
    found = outcome.summary if sample is None else outcome.samples.loc[sample]
    assert {name: found[name] for name in shown} == pytest.approx(shown)
    return outcome


def test_a_classic_study_with_no_earthquake_equals_one_edited_by_hand(start, tmp_path):
    own = "hour,hospital_id,operating_rooms,link_id,damage\n6,007,9,,\n6,,,b,minor\n12,008,4,,\n"
    folder = write_line_study(tmp_path / "live", events_csv=own)
    before = {file: file.read_bytes() for file in folder.rglob("*.*")}
    session = start(folder, "events.path=events.csv")
    change(session, "hospital", id="007", hour=6, operating_rooms=2)
    change(session, "road", id="b", hour=6, damage="major")
    change(session, "setting", injured=680)
    change(session, "setting", policy="overflow")
    outcome = saved_run(session)
    by_hand = write_line_study(
        tmp_path / "hand",
        events_csv=own.replace("007,9", "007,2").replace("minor", "major"),
        sources_csv="id,lat,lon,injured\nsouth,35,-90,600\nnorth,35.18,-90,80\n",
    )
    study = netres.load_study(by_hand, ["events.path=events.csv", "dispatch.policy=overflow"])
    assert outcome.late == pytest.approx(netres.analyze(study).late)
    assert {file: file.read_bytes() for file in before} == before
    assert [session.save().name for _ in range(2)] == ["what-if-2.toml", "what-if-3.toml"]
    for edit in (
        {"kind": "setting", "ambulances": 3},
        {"kind": "hospital", "id": "007", "power": False},
    ):
        with pytest.raises(netres.InputError, match="model=response"):
            change(session, **edit)
    with pytest.raises(netres.InputError, match="Place the epicenter first"):
        change(session, "setting", magnitude=7)
    change(session, "epicenter", lon=-90, lat=35)
    change(session, "setting", magnitude=7)
    assert saved_run(session).hospitals["residual_capacity"].max() < 0.9
    with pytest.raises(netres.InputError, match="Another change needs this one"):
        session.remove(session.state(0)["changes"][-2][0])


def test_a_change_of_nothing_shows_no_change_on_either_day(live):
    change(live, "hospital", id="-9", residual_capacity=0)  # as the study has it
    state = settled(live)
    for day, before in zip(state["days"], live._days, strict=True):
        assert day["figures"] == pytest.approx(before.figures)
        assert [each["value"] for each in day["headlines"]] == ["No change", "No change", "0", "0"]
    assert [row[1] for row in state["range"]["rows"]] == [row[2] for row in state["range"]["rows"]]


def test_a_hospital_that_is_reopened_does_not_become_a_field_hospital(live):
    change(live, "hospital", id="-9", hour=3, residual_capacity=1)
    row = saved_run(live).hospitals.set_index("id").loc["-9"]
    assert (row["opens_hour"], row["evacuated"]) == (3, True)
    assert row["baseline_per_day"] > 0


def test_a_field_hospital_leaves_the_luck_of_hospitals_without_ids_alone(start, tmp_path):
    rows = "lat,lon,beds,status\n35,-90,100,open\n35,-90,90,closed\n35.09,-90,300,open\n"
    quake = ("hazard.magnitude=7", "hazard.rupture=[[-90,35.1]]", "dispatch.step_min=60")
    session = start(write_line_study(tmp_path, hospitals_csv=rows), *RESPONSE, *quake)
    change(session, "field", lon=-90, lat=35.18, hour=2)
    change(session, "hospital", id="4", hour=9, stations=3)
    outcome = saved_run(session)
    assert outcome.hospitals["name"].tolist() == ["2", "4", "Field hospital 1"]
    before = session._days[0].analysis.days.samples
    assert outcome.samples["hospitals_evacuated"].equals(before["hospitals_evacuated"])


def test_undo_steps_back_through_replacing_removing_and_clearing(live):
    change(live, "field", lon=-90, lat=35.18)
    change(live, "hospital", id="field-1", hour=5, stations=20)
    change(live, "setting", ambulances=1)
    change(live, "setting", ambulances=7)
    full = listed(live)
    assert full[1:] == ["Field hospital 1: 20 treatment stations from hour 5", "7 ambulances"]
    live.remove(live.state(0)["changes"][0][0])
    live.clear()
    for wanted in (["7 ambulances"], full, [*full[:2], "1 ambulance"]):
        live.undo()
        assert listed(live) == wanted


def test_a_newer_change_is_shown_while_the_older_samples_run_and_ends_them(
    start, tmp_path, monkeypatch
):
    session = start(write_towns(tmp_path), "model=response", "run.samples=8", "run.workers=1")
    entered, released, drawn, call = threading.Event(), threading.Event(), [], Job.__call__

    def held(job, index):
        drawn.append(job.variants[0].region.settings.ambulances.count)
        entered.set()
        assert released.wait(60)
        return call(job, index)

    monkeypatch.setattr(Job, "__call__", held)
    monkeypatch.setattr(session_module, "_PAUSE_SECONDS", 0)
    change(session, "setting", ambulances=1)
    assert entered.wait(60)
    change(session, "setting", ambulances=9)
    state = session.state(0)
    while not state["days"]:
        state = session.state(state["version"], 60)
    assert state["range"] is None
    released.set()
    assert settled(session)["range"]
    assert drawn.count(9) == 8 > drawn.count(1)


def test_a_hospital_edit_solves_no_traffic(start, memphis_copy, monkeypatch):
    session = start(memphis_copy, "model=response", "run.samples=12", "dispatch.step_min=120")
    monkeypatch.setattr("netres.engine.road_state.solve_shown", None)
    change(session, "hospital", id="north", residual_capacity=0)
    assert settled(session)["range"]


def test_nothing_is_saved_once_the_files_differ_from_the_page(start, tmp_path):
    session = start(write_line_study(tmp_path))
    change(session, "road", id="a", damage="closed")
    write_line_study(tmp_path, sources_csv="id,lat,lon,injured\nsouth,35,-90,1\n")
    with pytest.raises(netres.InputError, match="no longer give this page's figures"):
        session.save()
    assert list(tmp_path.glob("what-if*")) == []
    assert session.unsaved == ["Link a (10.0 km): closed from the start"]


def test_a_large_region_shows_a_marked_estimate_and_then_the_exact_day(
    start, tmp_path, monkeypatch
):
    monkeypatch.setattr("netres.engine.shortcuts._MANY_SOURCES", 1)
    monkeypatch.setattr("netres.engine.shortcuts._BAND_MIN", 100.0)
    session, shown = start(write_towns(tmp_path), *RESPONSE), []
    publish = session._publish

    def noting(revision, day=None, **state):
        shown.extend([(state.get("busy"), day[1]["figures"])] if day and not day[0] else [])
        publish(revision, day, **state)

    monkeypatch.setattr(session, "_publish", noting)
    change(session, kind="setting", injured=900.0)
    settled(session)
    (said, first), *_, (_, exact) = shown
    run = netres.analyze(netres.load_study(session.save(), ["risk.exact=true"]))
    found = run.samples.loc[session._days[0].analysis.day.sample]
    assert {name: found[name] for name in exact} == pytest.approx(exact)
    assert "estimate" in said
    assert first != exact
    assert first["late"] == pytest.approx(exact["late"], rel=0.1)


@pytest.mark.parametrize(("stations", "is_explained"), [(2, True), (200, False)])
def test_a_gain_from_closing_a_crowded_hospital_is_explained(
    start, tmp_path, stations, is_explained
):
    rows = f"id,lat,lon,beds,stations\n007,35,-90,100,{stations}\n008,35.09,-90,300,200\n"
    session = start(write_line_study(tmp_path, hospitals_csv=rows), "model=response")
    change(session, kind="hospital", id="007", residual_capacity=0.0)
    assert ("gain from a closure" in settled(session)["days"][0]["subtitle"]) == is_explained
