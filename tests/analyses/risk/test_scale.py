"""The same numbers from any workers, through kills and restarts."""

import json
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial

import pytest

import netres
from netres.analyses.risk.journal import NAME, Journal
from netres.analyses.risk.result import assess_risk
from netres.analyses.risk.runner import make_job
from netres.base import processes as pool
from netres.base import progress
from netres.base.cluster import Posted, cluster_results, connect
from netres.base.errors import InputError
from netres.output.locks import LOCK
from netres.study.case import compile_study

from support.toy import response_study

pytestmark = pytest.mark.slow

QUICK = "dispatch.step_min=60"
SAMPLES = 120
PATIENCE_S = 240


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return found


@contextmanager
def running(*arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)]) as process:
        try:
            yield process
        finally:
            process.kill()


def risk_command(out, *options):
    common = ("--set", QUICK, "--seed", 4, "--out", out)
    return ("risk", netres.example_study(), *common, *options)


def saved_bytes(folder):
    return (folder / NAME).stat().st_size if (folder / NAME).exists() else 0


@pytest.fixture(scope="module")
def reference(memphis, tmp_path_factory):
    risk = assess_risk(memphis(QUICK), samples=SAMPLES, seed=4, workers=1)
    return risk.save(tmp_path_factory.mktemp("reference"))


def assert_same_results(folder, reference):
    for name in ("summary.json", "samples.csv", "hospitals.csv", "sources.csv", "timeline.csv"):
        assert (folder / name).read_bytes() == (reference / name).read_bytes(), name


@pytest.fixture
def helpers(monkeypatch):
    """The helper processes. This process does no sample until one of them has done five."""
    started, asked = [], []
    start, send, work_here = pool._start_helper, pool._send, pool._Pool._work_here

    def held_back(self, work):
        wait_for(lambda: len(asked) > 6 or self._closing.is_set())
        work_here(self, work)

    monkeypatch.setattr(pool, "_start_helper", lambda *a: started.append(start(*a)) or started[-1])
    monkeypatch.setattr(pool, "_send", lambda *message: (asked.append(1), send(*message)))
    monkeypatch.setattr(pool._Pool, "_work_here", held_back)
    return started


def test_a_second_worker_changes_no_digit(memphis, reference, helpers, tmp_path):
    assess_risk(memphis(QUICK), samples=SAMPLES, seed=4, workers=2).save(tmp_path)
    assert_same_results(tmp_path, reference)
    assert [helper.poll() is None for helper in helpers] == [False]


def test_the_samples_of_a_killed_helper_are_redone(helpers):
    losses, results = [], []
    with pool.local_results(bytes, range(200), 2, lambda: losses.append(1)) as found:
        for result in found:
            results.append(len(result))
            if len(results) == 6:
                helpers[0].kill()
                helpers[0].wait()
            time.sleep(0.002)
    assert results == list(range(200))
    assert losses == [1]


def test_a_helper_with_a_head_start_is_the_one_that_works(helpers, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    with (
        pool.head_start(3, "netres"),
        pool.local_results(bytes, range(20), 2, lambda: None) as found,
    ):
        assert list(map(len, found)) == list(range(20))
    assert [helper.poll() is None for helper in helpers] == [False, False]


def test_no_more_helpers_start_than_there_are_cores(helpers, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    with pool.local_results(bytes, range(20), 6) as found:
        assert list(map(len, found)) == list(range(20))
    assert len(helpers) == 1


@pytest.mark.parametrize("is_killed", [False, True])
def test_work_done_meanwhile_is_done_here_if_its_helper_dies(helpers, tmp_path, is_killed):
    script = f"import os; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))"
    with pool.head_start(2, "netres"):
        if is_killed:
            helpers[0].kill()
        with pool.meanwhile(partial(exec, script, {})):
            pass
    assert int((tmp_path / "pid").read_text()) == (os.getpid() if is_killed else helpers[0].pid)


def test_an_error_in_a_sample_reaches_the_caller():
    with (
        pytest.raises(IndexError),
        pool.local_results([b"", b""].__getitem__, range(5), 2, lambda: None) as found,
    ):
        list(found)


def test_a_killed_run_leaves_no_process_refuses_changes_and_resumes(
    command, reference, missing, tmp_path
):
    try:
        import psutil
    except ImportError:
        missing("psutil, which comes with dask.distributed, is not installed")

    def gone(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    with running(
        "-m", "netres", *risk_command(tmp_path, "--samples", 10**6, "--workers", 2)
    ) as run:
        wait_for(lambda: saved_bytes(tmp_path) > 10_000)
        (helper,) = wait_for(psutil.Process(run.pid).children)
    wait_for(lambda: gone(helper))
    assert {path.name for path in tmp_path.iterdir()} == {NAME, LOCK}
    os.truncate(tmp_path / NAME, 9_990)  # as if it had died sooner, and while writing

    code, _, errors = command(*risk_command(tmp_path, "--set", "hazard.magnitude=7"))
    assert code == 2
    assert "after a change in the settings and shaking" in errors
    code, _, errors = command(*risk_command(tmp_path, "--samples", SAMPLES, "--workers", 1))
    assert code == 0
    assert "Resuming from" in errors
    assert_same_results(tmp_path, reference)


def test_saved_samples_are_reused_only_for_the_same_inputs(memphis_copy, tmp_path, monkeypatch):
    def run(study, **options):
        return assess_risk(study, samples=2, workers=1, checkpoint=tmp_path / "kept", **options)

    monkeypatch.setattr(Journal, "finish", lambda self: None)
    first = run(netres.load_study(memphis_copy, [QUICK]))
    moved = memphis_copy.rename(tmp_path / "moved")
    study = netres.load_study(moved, [QUICK, "name=Other", "risk.levels=0.3"])
    assert run(study).samples.equals(first.samples)
    with pytest.raises(InputError, match="change in the seed"):
        run(study, seed=1)
    with pytest.raises(InputError, match="change in the policies"):
        run(study, policy="nearest")
    study.region.graph.nodes["hospital:north"]["beds"] = 20
    with pytest.raises(InputError, match="change in the hospitals"):
        run(study)
    assert not run(study, restart=True).samples.equals(first.samples)


def test_a_second_run_cannot_add_its_samples_to_the_firsts(memphis, tmp_path, monkeypatch):
    study, add, refused = memphis(QUICK), Journal.add, []

    def run(seed):
        return assess_risk(study, samples=2, seed=seed, workers=1, checkpoint=tmp_path)

    def add_after_a_second_run(journal, packed):
        monkeypatch.undo()
        with ThreadPoolExecutor() as other:
            refused.append(other.submit(run, 1).exception())
        add(journal, packed)

    monkeypatch.setattr(Journal, "add", add_after_a_second_run)
    run(0)
    assert "another run of netres" in str(refused[0])
    assert run(1).samples.equals(assess_risk(study, samples=2, seed=1, workers=1).samples)


def test_the_journal_keeps_whole_records_wherever_it_is_cut(tmp_path):
    journal, records = Journal(tmp_path, {"seed": "1"}, restart=False), [b"one", b"", b"three"]
    for record in records:
        journal.add(record)
    whole, counts = (tmp_path / NAME).read_bytes(), []
    for length in range(len(whole) + 1):
        for tail in (b"", bytes(40)):  # a power cut can leave zeros
            if length < 20 and tail:
                continue
            (tmp_path / NAME).write_bytes(whole[:length] + tail)
            again = Journal(tmp_path, {"seed": "1"}, restart=False)
            counts.append(kept := again.count)
            again.add(b"next")
            assert list(again.saved(9)) == [*records[:kept], b"next"]
    assert set(counts) == {0, 1, 2, 3}


def test_a_finished_run_is_replaced_but_another_programs_file_is_not(tmp_path):
    journal = Journal(tmp_path, {"seed": "1"}, restart=False)
    journal.add(b"one")
    journal.finish()
    assert Journal(tmp_path, {"seed": "2"}, restart=False).count == 0
    (tmp_path / NAME).write_text("my notes")
    with pytest.raises(InputError, match="did not write"):
        Journal(tmp_path, {"seed": "2"}, restart=True)


@pytest.fixture
def distributed(missing):
    try:
        import distributed
    except ImportError:
        missing("dask.distributed is not installed")
    return distributed


@pytest.fixture
def cluster(distributed, tmp_path):
    """A client of a real scheduler on loopback, and the processes of its two workers by name."""
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    card = tmp_path / "scheduler.json"
    scheduler = ("-m", "distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", card)
    worker = ("-m", "distributed.cli.dask_worker", "--scheduler-file", card, "--no-nanny")
    worker += ("--nthreads", 1, "--memory-limit", 0, "--local-directory", tmp_path, *loopback)
    with (
        running(*scheduler, *loopback),
        running(*worker, "--name", "doomed") as doomed,
        running(*worker, "--name", "survivor") as survivor,
    ):
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address, timeout=PATIENCE_S, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)
            yield client, {"doomed": doomed, "survivor": survivor}


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_numbers(
    cluster, memphis, command, reference, monkeypatch, tmp_path
):
    (client, workers), add, at_the_kill = cluster, Journal.add, {}
    # Both are warmed up, or the first to load the kernels might do every sample.
    job = make_job([compile_study(memphis(QUICK))], [], 0)
    for future in [client.submit(job, 0, workers=name, pure=False) for name in workers]:
        future.result(timeout=PATIENCE_S)

    def add_and_kill(journal, packed):
        add(journal, packed)
        if journal.count == SAMPLES // 2:
            at_the_kill.update(client.run(lambda dask_worker: dask_worker.state.executed_count))
            workers["doomed"].kill()

    monkeypatch.setattr(Journal, "add", add_and_kill)
    options = ("--samples", SAMPLES, "--scheduler", client.scheduler.address)
    assert command(*risk_command(tmp_path / "out", *options))[0] == 0
    assert min(at_the_kill.values()) > 5, "both workers should have had samples"
    assert sum(at_the_kill.values()) < SAMPLES
    assert len(client.nthreads()) == 1
    assert_same_results(tmp_path / "out", reference)


@pytest.fixture
def small_cluster(distributed):
    """A scheduler and a worker in this process, so that a test can change what they report."""
    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "host": "127.0.0.1"}
    with distributed.LocalCluster(protocol="tcp", dashboard_address=None, **options) as found:
        yield found.scheduler_address


@pytest.mark.parametrize(
    ("machine", "package", "version", "refused"),
    [
        ("a worker", "pandas", "1.5.3", True),
        ("a worker", "python", "3.9.1.final.0", True),
        ("the scheduler", "python", "3.9.1.final.0", True),
        ("a worker", "scipy", "1.0.0", False),
    ],
)
def test_a_cluster_with_other_versions_is_named(
    distributed, small_cluster, monkeypatch, machine, package, version, refused
):
    ask, said = distributed.Client.get_versions, []

    def changed(client, **options):
        found = ask(client, **options)
        (worker,) = found["workers"].values()
        about = found["scheduler"] if "scheduler" in machine else worker
        about["packages"][package] = version
        return found

    monkeypatch.setattr(distributed.Client, "get_versions", changed)
    monkeypatch.setattr(progress, "announce", said.append)
    phrase = f"{machine} has {package} {version[:5]}"
    with (
        pytest.raises(InputError, match=phrase) if refused else nullcontext(),
        connect(small_cluster),
    ):
        assert phrase in said[0]


def test_a_scheduler_without_netres_is_refused(small_cluster, distributed, monkeypatch):
    ask = distributed.Client.run_on_scheduler

    def without_netres(client, function):
        with monkeypatch.context() as patch:
            patch.setitem(sys.modules, "netres", None)
            return ask(client, function)

    monkeypatch.setattr(distributed.Client, "run_on_scheduler", without_netres)
    with pytest.raises(InputError, match="the scheduler lacks netres"), connect(small_cluster):
        pass


def test_an_error_on_a_worker_is_one_line(small_cluster):
    with connect(small_cluster) as client, pytest.raises(InputError, match=r"failed \(TypeError"):
        list(cluster_results(client, len, range(2)))


@pytest.mark.parametrize("kind", ["retrofit", "needs"])
def test_a_plan_on_a_cluster_is_the_local_plan(small_cluster, monkeypatch, kind):
    options = {"samples": 3, "fresh_samples": 4, "effort": 0.02}
    monkeypatch.setattr("netres.planning.scoring.problem._FULL_WORK", 0)  # so the screen is used
    local = getattr(netres.planning, kind)(response_study(), **options)
    results, jobs = Posted.results, []
    monkeypatch.setattr(Posted, "results", lambda *a: (jobs.extend(a[1].values()), results(*a))[1])
    plan = getattr(netres.planning, kind)(response_study(), **options, scheduler=small_cluster)
    assert plan.summary == local.summary
    assert {job.manner.is_screen for job in jobs} == {True, False}
    assert plan.map()  # once the cluster is gone


def test_a_plan_with_no_samples_refuses_a_cluster(small_cluster, command, tmp_path):
    options = ("--scheduler", small_cluster, "--out", tmp_path / "out")
    code, _, errors = command("plan", "dispatch", netres.example_study(), *options)
    assert code == 2
    assert "this plan has none" in errors


def test_an_unreachable_scheduler_is_a_plain_error(distributed, command, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        code, _, errors = command(*risk_command(tmp_path / "out", "--scheduler", address))
    assert code == 2
    assert "no Dask scheduler answers" in errors
    assert address in errors
