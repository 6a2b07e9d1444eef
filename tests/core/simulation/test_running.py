"""Studies end to end: resuming, failures, kills, workers, the cluster and the command."""

import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import turnout_core as tc
from turnout_core.simulation import Scenario, simulate
from turnout_core.simulation.study import running, tasks
from turnout_core.simulation.study.background import BackgroundStudy
from turnout_core.simulation.study.plan import Study, sweep
from turnout_core.simulation.study.results import ResultsFile, parse_results, results_bytes
from turnout_core.simulation.study.running import run_study

QUICK = tc.Sampler(chains=2, tune=60, draws=60, max_draws=60)
STUDY = Study(
    settings=sweep("test", {"rho": [0, 0.5]}), seeds=2, models=("BP", "FS"), sampler=QUICK
)
TIMES = ["seconds", "cpu_seconds"]


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.drop(columns=TIMES), expected.drop(columns=TIMES))


@pytest.fixture(scope="module")
def reference(town, tmp_path_factory):
    return run_study(STUDY, town, tmp_path_factory.mktemp("study") / "r.parquet", workers=0)


@pytest.fixture
def fitted(monkeypatch):
    """The (model, seed) of each fit made in this process."""
    calls, real = [], tasks.fit

    def counting(data, spec, **options):
        calls.append((spec.model, options["seed"]))
        return real(data, spec, **options)

    monkeypatch.setattr(tasks, "fit", counting)
    return calls


def test_selection_misleads_the_poll_alone_and_not_the_full_model(reference):
    assert (reference["error"] == "").all()
    kl = reference[reference["setting"] == "rho=0.5"].groupby("model")["kl"].median()
    assert kl["FS"] < kl["BP"] / 10
    assert reference.loc[reference["model"] == "FS", "rho_true"].tolist() == [0, 0.5] * 2


@pytest.mark.parametrize("name", ["r.csv", "r.parquet"])
def test_more_seeds_add_to_a_file_and_repeat_no_fit(town, tmp_path, reference, fitted, name):
    run_study(STUDY.replace(seeds=1), town, tmp_path / name, workers=0)
    assert_same(run_study(STUDY, town, tmp_path / name, workers=0), reference)
    baseline = STUDY.replace(settings=sweep("baseline"))
    assert len(run_study(baseline, town, tmp_path / name, workers=0)) == 4
    assert len(fitted) == 8
    assert len(ResultsFile(tmp_path / name).read()) == 12
    assert not (tmp_path / f"{name}.journal").exists()


def test_a_failed_fit_is_recorded_and_tried_again(town, tmp_path, reference, monkeypatch):
    real = tasks.fit

    def fragile(data, spec, **options):
        if (spec.model, options["seed"], data.true_parameters["rho"]) == ("BP", 1, 0):
            raise RuntimeError("out of luck")
        return real(data, spec, **options)

    with monkeypatch.context() as patch:
        patch.setattr(tasks, "fit", fragile)
        first = run_study(STUDY, town, tmp_path / "r.csv", workers=0)
    assert first["error"].tolist() == ["RuntimeError: out of luck"] + [""] * 7
    assert_same(run_study(STUDY, town, tmp_path / "r.csv", workers=0), reference)


def test_other_files_and_other_studies_are_never_overwritten(town, tmp_path, reference):
    (notes := tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    with pytest.raises(tc.TurnoutError, match=r"notes\.csv: column 'family' is missing"):
        run_study(STUDY, town, notes, workers=0)
    assert notes.read_text() == "a,b\n1,2\n"
    (out := tmp_path / "r.parquet").write_bytes(before := results_bytes(reference, ".parquet"))
    other = STUDY.replace(settings=sweep("test", {"rho": [0]}, Scenario(sample_size=50)))
    with pytest.raises(tc.TurnoutError, match="new file"):
        run_study(other, town, out, workers=0)
    with ResultsFile(out).writing(), pytest.raises(tc.TurnoutError, match="another study"):
        run_study(STUDY, town, out, workers=0)
    assert out.read_bytes() == before


@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("format_version", 2),
        ("kl", "small"),
        ("model", "XX"),
        ("seed", None),
        ("seed", 1),
        ("tv", "inf"),
    ],
)
def test_a_damaged_results_file_names_the_column(reference, column, value):
    with pytest.raises(tc.TurnoutError, match=rf"r\.csv, column '{column}'"):
        parse_results(reference.assign(**{column: value}).to_csv().encode(), "r.csv")


def test_results_survive_a_european_spreadsheet(reference):
    saved = (
        reference.astype({"seed": float}).to_csv(sep=";", decimal=",", index=False).encode("utf-16")
    )
    assert_same(parse_results(saved, "r.csv"), reference)


def test_the_command_resumes_after_a_kill_and_leaves_no_worker(town, tmp_path):
    town.population.to_csv(tmp_path / "town.csv", index=False)
    (tmp_path / "s.toml").write_text(
        'seeds = 12\nmodels = ["BP"]\n[sampler]\nchains = 2\ntune = 60\ndraws = 60\nmax_draws = 60'
    )
    command = [sys.executable, "-m", "turnout_core.cli", "study"]
    command += [tmp_path / "s.toml", "--population", tmp_path / "town.csv", "--workers", "1"]
    command += ["--out", out := tmp_path / "s.csv"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as first:
        next(line for line in first.stderr if line.startswith("[2/"))
        workers = first.children()
        first.kill()
    wait_for(lambda: not any(map(alive, workers)))
    with (tmp_path / "s.csv.journal").open("a") as journal:
        journal.write('\n[{"family": "cus')
    kept = ResultsFile(out).read()
    assert workers
    assert 2 <= len(kept) < 12

    second = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"{12 - len(kept)} to do" in second.stderr
    assert "95% interval" in second.stdout
    final = pd.read_csv(out)
    assert final["seed"].tolist() == list(range(1, 13))
    assert final["seconds"].head(len(kept)).tolist() == pytest.approx(kept["seconds"].tolist())


def test_a_worker_that_dies_costs_one_fit(town, tmp_path, reference):
    before = set(psutil.Process().children())

    def kill_a_worker(done, total, row):
        if done == 1:
            (set(psutil.Process().children()) - before).pop().kill()

    found = run_study(STUDY, town, tmp_path / "r.csv", workers=1, on_fit=kill_a_worker)
    died = found["error"].str.contains("worker process died")
    assert died.sum() == 1
    assert_same(found[~died], reference[~died])


def test_a_cluster_gives_the_same_results(town, tmp_path, reference):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **local) as cluster:
        found = run_study(STUDY, town, tmp_path / "r.csv", scheduler=cluster.scheduler_address)
    assert_same(found, reference)


def test_a_background_study_yields_cancels_and_keeps_its_fits(town):
    before = set(psutil.Process().children())
    study = BackgroundStudy(STUDY.replace(seeds=200), town)
    study.start()
    wait_for(lambda: len(study.results()) or not study.running)
    processes = set(psutil.Process().children()) - before
    processes |= {worker for process in processes for worker in process.children()}
    assert [process.nice() for process in processes] == [19, 19]
    with pytest.raises(tc.TurnoutError, match="already running"):
        BackgroundStudy(STUDY, town).start()
    study.cancel()
    wait_for(lambda: not any(map(alive, processes)))
    assert (study.running, study.problem) == (False, "")
    assert len(BackgroundStudy(STUDY, town).results()) >= 1


def test_a_study_past_the_disk_limit_is_refused(town, monkeypatch):
    monkeypatch.setenv("TURNOUT_STUDIES_MB", "1")
    study = BackgroundStudy(STUDY.replace(seeds=200), town)
    with pytest.raises(tc.TurnoutError, match="would not fit in the 1 MB"):
        study.start()
    assert not study.running


def test_workers_get_no_poll_and_simulate_the_same_elections(demo, tmp_path, monkeypatch):
    sent = []

    def workers(census, *_):
        sent.append(census)
        yield from ()

    monkeypatch.setattr(running, "on_local_cores", workers)
    run_study(STUDY, demo, tmp_path / "r.csv")
    assert demo.surveys
    assert sent[0].surveys == BackgroundStudy(STUDY, demo).census.surveys == ()
    assert tasks.planned(STUDY, sent[0])[0].equals(tasks.planned(STUDY, demo)[0])
    assert len({simulate(census, Scenario(), 1).fingerprint for census in (demo, sent[0])}) == 1
