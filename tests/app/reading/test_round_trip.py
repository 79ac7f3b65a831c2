"""What is written as CSV reads back the same, whatever the names."""

import csv
import io
import re

import numpy as np
import pytest

import fastlife as fl
from fastlife._app.tables import data_table
from fastlife._values.names import Names

pytestmark = pytest.mark.filterwarnings("error")

WORDS = (
    "seal Seal SEAL seal. a b c s f wear ? ?? * - . none NA nan unknown censored failed suspended ok left "
    "Total total sum Mean 0 1 2 007 1.0 1.5 1,5 1e3 inf TRUE 2024-01-01 85% #REF! #DIV/0! #N/A # ## #12 "
    "time Time status event count n id start end weight upper lower entry removed cause units comment "
    "temp Temp high volts kv v x t dose design lot load_cycles stress_time temp_count hours date "
    '=1+1 +x -x @x \'x \'x\' "x" ="x" a"b a\'b (x) [x] {x} {} (a b) a|b a;b a,b ` `x` \\ \\n a\\`b sep=; '
)
NAMES = [
    *WORDS.split(),
    *("Oven Temp", "T (K)", "seal, outer", "wear or fatigue", "1 2", " x", "x ", "a  b", " =x", "stress `x`", "403 K"),
    *("a\nb", "a\r\nb", "a\rb", "\tx", "a\n1,2,3,4,5,6,7,8,9", "a\0b", "x\x1a", "a\xa0b", "\ufeffx"),
    *("a\u2028b", "\ufffd", "Mean", "max.", "Grand total"),
    *("Dichtung ä", "a\u0308", "ä", "ＡＢ", "AB", "密封", "ß", "ss", "µ", "10³", "😀", "\ud800", "’x", "−1"),
    "Steps(times=(1.0,), levels=(0.0, 1.0))",
]  # fmt: skip
EXTREMES = [5e-324, 1e-300, 1e-5, 0.1 + 0.2, 1.234, 1000.0, 1e16, 1e22, 1.7e308]
PROFILES = [
    fl.Steps([5], [0, 1]),
    fl.Steps([1e-7, 1e22], [-1.5, 1e-300, 1 / 3]),
    fl.Steps([], [3]),
    fl.Ramp([0, 10], [20, 80]),
    fl.Cycle(fl.Steps([8], [85, -40]), 24),
    fl.Cycle(fl.Ramp([0, 1, 2], [0, 5, 0]), 2.5),
]


def written(data):
    return data_table(data).to_csv()


def read_back(data):
    return fl.read(io.BytesIO(written(data).encode()))


def some(rng, items, size):
    return [items[k] for k in rng.integers(len(items), size=size)]


def random_names(rng, size):
    return ["".join(some(rng, NAMES, rng.choice([1, 1, 1, 2]))) for _ in range(size)]


def random_stress(rng, rows):
    kinds = [
        lambda: rng.integers(2, size=rows),
        lambda: rng.integers(1, 6, size=rows),
        lambda: np.arange(1, rows + 1),
        lambda: rng.normal(size=rows) * 100,
        lambda: np.array(some(rng, EXTREMES, rows)) * rng.choice([-1, 1]),
        lambda: Names(some(rng, random_names(rng, 3), rows)),
        lambda: Names(f"u{k}" for k in range(rows)),
        lambda: Names(some(rng, ["1", "2", "007"], rows)),
        lambda: some(rng, PROFILES, 1)[0],
        lambda: some(rng, [*PROFILES, 1.5, 0.0], rows),
    ]
    return some(rng, kinds, 1)[0]()


def random_data(rng):
    rows = int(rng.choice([1, 2, 3, 12, 40]))
    time = np.array(some(rng, EXTREMES[:-1], rows)) if rng.random() < 0.2 else np.ceil(rng.weibull(2, rows) * 9)
    event = rng.random(rows) < rng.choice([0, 0.7, 0.7, 1])
    within = event & (rng.random(rows) < rng.choice([0, 0.5, 1]))
    upper = np.where(within, 2 * time, np.nan)
    time = np.where((within | ~event) & (rng.random(rows) < 0.2), 0, time)
    names = random_names(rng, 4)
    optional = {
        "count": np.r_[1, some(rng, [0, 1, 2, 30, 2**53], rows - 1)],
        "removed": rng.integers(3, size=rows),
        "entry": time * rng.choice([0, 0.25], rows),
        "cause": [set(some(rng, names, rng.integers(3))) or None for _ in range(rows)],
    }
    stress = {name: random_stress(rng, rows) for name in random_names(rng, rng.integers(4))}
    given = {name: column for name, column in optional.items() if rng.random() < 0.5}
    return fl.LifeData(time, event, upper=upper, stress=stress, **given)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_random_data_read_back(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        data = random_data(rng)
        assert read_back(data) == data, written(data)


@pytest.mark.slow
def test_every_name_reads_back_in_every_place():
    for name in NAMES:
        for columns in (
            {"cause": ["wear", "shaft", name]},
            {"stress": {name: [1, 0, 1]}},
            {"stress": {name: [150.5, 170, 190]}},
            {"stress": {"design": Names(["old", "old", name])}},
        ):
            data = fl.LifeData([1, 2, 3], **columns)  # the last time could be a total
            assert read_back(data) == data, written(data)


def test_no_cell_is_a_formula():
    for name in NAMES:
        data = fl.LifeData([1], cause=name, stress={name: 1, "maker": Names([name])})
        cells = [cell for row in csv.reader(io.StringIO(written(data))) for cell in row]
        assert not any(re.match(r"\s*[-=+@]", cell) for cell in cells), cells


def test_ordinary_names_are_written_as_they_are():
    stress = {"temp": [150, 170, 170], "dose": [0.5, 0.5, 1.5], "design": ["Old", "Old", "New"], "high": PROFILES[0]}
    data = fl.LifeData([1.5, 2, 3], [1, 1, 0], cause=[{"seal", "outer race"}, None, None], stress=stress)
    steps = '"Steps(times=(5.0,), levels=(0.0, 1.0))"'
    assert written(data).splitlines() == [
        "time,status,cause,temp,dose,design,high",
        f"1.5,failed,outer race|seal,150.0,0.5,Old,{steps}",
        f"2.0,failed,?,170.0,0.5,Old,{steps}",
        f"3.0,suspended,,170.0,1.5,New,{steps}",
    ]


def test_the_table_shows_names_as_they_are_and_loses_no_column():
    data = fl.LifeData([4], cause="seal, outer", stress={"Oven Temp": 150, "time": 2})
    assert list(data_table(data)) == [
        {"time": 4, "status": "failed", "cause": "seal, outer", "Oven Temp": 150, "stress `time`": 2}
    ]


def test_backquotes_may_be_written_by_hand():
    data = fl.read(io.StringIO('time,cause\n1,"`seal, outer` | Wear"\n2,wear\n3,wear\n4,`WEAR`\n'))
    assert data.cause == ({"seal, outer", "wear"}, {"wear"}, {"wear"}, {"WEAR"})


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "#NAME?", "#BEZUG!", "#####", "Err:502", "seal|#VALUE!"])
def test_a_spreadsheet_error_is_no_cause(cell):
    with pytest.raises(fl.InputError, match="row 3, column 'cause'"):
        fl.read(io.StringIO(f"time,cause\n1,seal\n2,{cell}\n"))


@pytest.mark.parametrize(
    "cell", ["Steps(times=(1+1,), levels=(0, 1))", "Steps(times=(5,), levels=(0,))", "Cycle(Steps(f()), 2)", "hot", ""]
)
def test_a_damaged_profile_is_refused(cell):
    with pytest.raises(fl.InputError, match="row 3, column 'high'"):
        fl.read(io.StringIO(f'time,high\n1,"{PROFILES[0]}"\n2,"{cell}"\n'))
