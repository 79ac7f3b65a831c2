"""An interrupted study resumes with the same numbers, and only from its own checkpoint."""

import json
import time
import zipfile
from operator import itemgetter

import pytest
from support.fuzzing import members_of, zipped
from support.long_study import digest, run, start

import fastlife as fl


def done_in(path):
    return json.loads(zipfile.ZipFile(path).read("header.json"))["done"][0] if path.exists() else 0


@pytest.mark.slow
@pytest.mark.parametrize("keep", [True, False])
def test_a_killed_run_resumes(tmp_path, keep):
    path, total = tmp_path / "study.checkpoint", 60_000
    slowly = (
        "import fastlife._studies.tally as t, time; add = t.Tally.add; "
        "t.Tally.add = lambda *a: (add(*a), time.sleep(0.4))"
    )
    with start(slowly, f"run({total}, checkpoint={str(path)!r}, keep={keep})") as process:
        while not done_in(path) and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert 0 < done_in(path) < total
    resumed, whole = run(total, checkpoint=path, keep=keep, rng=None), run(total)
    assert resumed.table().to_csv() == whole.table().to_csv()
    assert not keep or digest(resumed) == digest(whole)


@pytest.mark.parametrize(
    "change", [{"rng": 6}, {"level": 0.9}, {"replications": 101}, {"derived": {"again": itemgetter("c2.scale")}}]
)
def test_a_checkpoint_of_other_settings_is_refused(tmp_path, change):
    path = tmp_path / "study.checkpoint"
    run(100, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(fl.InputError, match=rf"other settings \({next(iter(change))}\)"):
        run(**{"replications": 100, "checkpoint": path} | change)
    assert path.read_bytes() == before


@pytest.mark.parametrize("byte", [b"\x09", b"\xff"])
def test_a_checkpoint_with_impossible_outcomes_is_refused(tmp_path, byte):
    run(10, checkpoint=(path := tmp_path / "study.checkpoint"))
    members = members_of(path.read_bytes())
    path.write_bytes(zipped(members | {"0/records/outcome": byte * len(members["0/records/outcome"])}))
    with pytest.raises(fl.InputError, match="damaged"):
        run(10, checkpoint=path)


def test_another_file_is_not_overwritten(tmp_path):
    (path := tmp_path / "notes.txt").write_text("precious")
    with pytest.raises(fl.InputError, match="not a fastlife checkpoint"):
        run(10, checkpoint=path)
    assert path.read_text() == "precious"
