import json
import multiprocessing
import re
import shutil
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import quantcore as qc
from quantcore.batch.results import result_path
from quantcore.batch.run import run_batch
from quantcore.batch.sources import find_sources
from quantcore.batch.work import Label
from tests.batch.folders import model_of, saved, table_of, write_chains


def command(*arguments):
    line = [sys.executable, "-m", "quantcore", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", check=False)


def cells(path):
    return [cell for row in openpyxl.load_workbook(path)["Summary"].rows for cell in row]


def test_each_chain_gets_its_own_parameters_back(local):
    assert not local.failures
    assert list(saved(local.summary.parent).values()) == list(local.results)
    shown = {cell.value for cell in cells(local.summary)}
    for index, result in enumerate(local.results):
        assert result["parameters"]["v0"] == pytest.approx(model_of(index).v0, abs=5e-4)
        assert result["parameters"]["rho"] == pytest.approx(model_of(index).rho, abs=0.01)
        assert {f"chain{index:03}.csv", result["vol_rmse"], result["parameters"]["v0"]} <= shown


def test_a_bad_file_is_reported_and_the_rest_are_as_calibrate_gives(tmp_path):
    folder = write_chains(tmp_path / "in", 1)
    (folder / "=bad.csv").write_text("no,options\nin,here\n")
    (folder / "~$lock.xlsx").write_text("Excel's")
    done = command("batch", folder, "-o", tmp_path / "out", "--rate", "4%")
    assert done.returncode == 1
    assert "=bad.csv" in done.stderr
    assert "1 chain calibrated, 1 failed" in done.stdout
    (result,) = saved(tmp_path / "out").values()
    alone = command("calibrate", folder / "chain000.csv", "--rate", "4%", "--json")
    assert result["parameters"] == pytest.approx(json.loads(alone.stdout)["parameters"], rel=1e-6)
    named = [cell for cell in cells(tmp_path / "out" / "summary.xlsx") if cell.value == "=bad.csv"]
    assert [cell.data_type for cell in named] == ["s"]


def test_a_stopped_batch_resumes_to_the_same_results(chains, local, tmp_path):
    def stop(_):
        if len(saved(tmp_path)) >= 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch([chains], tmp_path, {}, workers=2, progress=stop)
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    outcome = run_batch([chains], tmp_path, {})
    assert 3 <= outcome.reused == len(stamps) < 12
    assert {path: path.stat().st_mtime_ns for path in stamps} == stamps
    assert outcome.results == local.results


def test_lost_processes_are_reported_and_a_rerun_finishes(chains, local, tmp_path):
    others = set(multiprocessing.active_children())

    def kill(_):
        if saved(tmp_path):
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()

    assert (
        "again to resume"
        in run_batch([chains], tmp_path, {}, workers=2, progress=kill).failures[-1]
    )
    assert run_batch([chains], tmp_path, {}).results == local.results


def test_only_what_changed_is_done_again(chains, local, tmp_path):
    folder = shutil.copytree(chains, tmp_path / "moved")
    out = shutil.copytree(local.summary.parent, tmp_path / "out")
    table_of(19).to_csv(folder / "chain000.csv", index=False)
    (folder / "chain001.csv").write_text("spoilt")
    result_path(out, Label("chain002.csv")).write_text('{"cut sh')
    outcome = run_batch([folder], out, {})
    assert (outcome.reused, len(outcome.failures), len(saved(out))) == (9, 1, 11)
    assert outcome.results[0]["parameters"]["v0"] == pytest.approx(model_of(19).v0, abs=1e-3)
    assert run_batch([folder / "chain003.csv"], out, {"feller": True}).reused == 0


def test_one_file_of_several_underlyings_and_dates(tmp_path):
    parts = [("../A", "2026-01-05"), ("../A", "2026-01-06"), ("B:1", "2026-01-05")]
    tables = [table_of(i).assign(underlying=u, date=d) for i, (u, d) in enumerate(parts)]
    pd.concat(tables).to_csv(tmp_path / "all.csv", index=False)
    results = run_batch([tmp_path], tmp_path, {}).results
    assert [result["date"] for result in results] == [date for _, date in parts]
    assert [result["parameters"]["v0"] for result in results] == pytest.approx(
        [model_of(index).v0 for index in range(3)], abs=5e-4
    )
    pd.concat([*tables, tables[2].assign(date="2026-01-06")]).to_csv(
        tmp_path / "all.csv", index=False
    )
    again = run_batch([tmp_path], tmp_path, {})
    assert (again.reused, len(again.results), again.failures) == (3, 4, ())


def test_labels_make_safe_and_distinct_names(tmp_path):
    parts = ["", "a", "A", "a/b", "a b", "../..", "CON", "日経", "x" * 400, "\udcff"]
    paths = [result_path(tmp_path, Label("nul.csv", part)) for part in parts]
    assert len({path.name.lower() for path in paths}) == len(parts)
    assert all(path.parent == tmp_path for path in paths)
    assert all(re.fullmatch(r"[a-z0-9_-]{12,120}\.json", path.name) for path in paths)


def test_files_of_one_name_are_kept_apart_and_one_named_twice_is_read_once(tmp_path):
    folders = [write_chains(tmp_path / name, 1) for name in "ab"]
    sources, _ = find_sources([*folders, folders[0] / "chain000.csv"], None)
    assert len({source.name for source in sources}) == len(sources) == 2


def test_refusals(chains, tmp_path):
    with pytest.raises(qc.InputError, match="no CSV"):
        run_batch([tmp_path], tmp_path / "out", {})
    (tmp_path / "summary.xlsx").write_text("mine")
    with pytest.raises(qc.InputError, match="--overwrite"):
        run_batch([chains], tmp_path, {})
    with pytest.raises(qc.InputError, match="-o"):
        run_batch([chains], tmp_path / "summary.xlsx", {})
    assert (tmp_path / "summary.xlsx").read_text() == "mine"


def test_json_in_a_folder_is_noted_unless_the_results_go_there(tmp_path):
    folder = write_chains(tmp_path / "chains", 1)
    (folder / "broker.json").write_text("{}")
    (note,) = find_sources([folder], tmp_path / "summary.xlsx")[1]
    assert "broker.json" in note
    assert not find_sources([folder], folder / "summary.xlsx")[1]
