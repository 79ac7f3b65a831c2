"""Random life tests, enacted unit by unit, written in every layout and format, and read back."""

import csv
import io
import random
from collections import Counter
from datetime import datetime, timedelta

import pandas as pd
import polars as pl
import pytest
import xlwt
from support.tables import tally

import fastlife as fl

LEVELS = (85, 125, 150)


def lives(rng, units):
    return [round(rng.weibullvariate(500, 1.5) + 1, 1) for _ in range(units)]


def data_of(units):
    """From each unit's (time, upper end, failed, level)."""
    time, upper, event, level = zip(*units, strict=True)
    return fl.LifeData(time, event, upper=upper, stress=None if level[0] is None else {"level": level})


def stopped(rng, levels):
    """Units at each level, watched until a set time."""
    stop = rng.choice([300, 600, 900])
    return [(min(life, stop), None, life < stop, level) for level in levels for life in lives(rng, rng.randint(5, 12))]


def inspected(rng, levels):
    """Units at each level, some of which are withdrawn at an inspection."""
    times = sorted(rng.sample(range(100, 1200, 50), rng.randint(2, 5)))
    units = []
    for level in levels:
        for life in lives(rng, rng.randint(20, 40)):
            last = rng.choice([*times, *[times[-1]] * 8])
            before, found = max(t for t in (0, *times) if t < life), min(t for t in (*times, 10**9) if t >= life)
            units.append((before, found, True, level) if found <= last else (last, None, False, level))
    return units, times


def rows(rng):
    units = stopped(rng, rng.sample(["north", "south", "east"], 2))
    rng.shuffle(units)
    body = [[f"u{k}", time, "Failed" if failed else "Suspended", lot] for k, (time, _, failed, lot) in enumerate(units)]
    total = [["Total", round(sum(unit[0] for unit in units), 1), None, None]] * rng.randrange(2)
    return units, [["Serial", rng.choice(["Hours", "Distance (km)"]), "Status", "Supplier"], *body, *total]


def start_and_end(rng):
    units, _ = inspected(rng, LEVELS)
    mark = rng.choice(["*", None])
    body = [[time or mark, upper or mark, count, level] for (time, upper, _, level), count in Counter(units).items()]
    return units, [["Start", "End", "Frequency", "Temp"], *body]


def grouped(rng):
    units, _ = inspected(rng, LEVELS)
    header = ["Number in Group", "Last Inspected", "State F/S", "Time to State", "Temperature (C)"]
    body = [[n, time, "SF"[failed], upper or time, level] for (time, upper, failed, level), n in Counter(units).items()]
    return units, [header, *body]


def readouts(rng):
    units, times = inspected(rng, LEVELS[: rng.randint(1, 3)])
    body = []
    for level in sorted({unit[3] for unit in units}):
        group = [unit for unit in units if unit[3] == level]
        for time in times:
            on_test = sum((upper or last) >= time for last, upper, _, _ in group)
            body.append([level, time, on_test, sum(unit[1] == time for unit in group)])
    return units, [["Temp", "Hours", "Sample size", "Failed"], *body]


def wide(rng):
    units = stopped(rng, LEVELS)
    columns = [[time if failed else f"{time}+" for time, _, failed, at in units if at == level] for level in LEVELS]
    body = [[cells[k] if k < len(cells) else None for cells in columns] for k in range(max(map(len, columns)))]
    return units, [[f"{level} °C" for level in LEVELS], *body]


def nevada(rng):
    first, months = rng.randrange(12), rng.randint(3, 15)
    names = [f"{datetime(2022 + (first + k) // 12, (first + k) % 12 + 1, 1):%b %Y}" for k in range(months + 1)]
    units, body = [], []
    for shipped in range(months):
        age, ages = months - shipped, [rng.randint(1, 60) for _ in range(rng.randint(20, 60))]
        units += [(min(each, age), None, each <= age, None) for each in ages]
        body.append([names[shipped], len(ages), *[None] * shipped, *map(ages.count, range(1, age + 1))])
    return units, [["Month", "Shipped", *names[1:]], *body]


def dates(rng):
    units = [(round(time), None, failed, level) for time, _, failed, level in stopped(rng, LEVELS)]
    starts = [datetime(2020, 1, 1) + timedelta(rng.randrange(400)) for _ in units]
    body = [
        [start, start + timedelta(unit[0]), int(unit[2]), unit[3]] for start, unit in zip(starts, units, strict=True)
    ]
    return units, [["Installed", "Last seen", "Event", "Temp"], *body]


def as_text(table, separator, decimal, encoding):
    text = io.StringIO()
    cells = [[str(cell).replace(".", decimal) if cell is not None else "" for cell in row] for row in table]
    csv.writer(text, delimiter=separator).writerows([["Test log"], [], *cells])
    return io.BytesIO(text.getvalue().encode(encoding))


def as_workbook(table, engine):
    file = io.BytesIO()
    pd.DataFrame(table[1:], columns=table[0], dtype=object).to_excel(file, index=False, engine=engine)
    return io.BytesIO(file.getvalue())


def as_old_workbook(table):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, date_style = book.add_sheet("log"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate(table):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[date_style] * isinstance(cell, datetime))
    book.save(file)
    return io.BytesIO(file.getvalue())


def as_polars(table):
    return pl.DataFrame({name: pl.Series(cells, strict=False) for name, *cells in zip(*table, strict=True)})


FORMATS = {
    "csv": lambda table: as_text(table, ",", ".", "utf-8"),
    "European csv": lambda table: as_text(table, ";", ",", "cp1252"),
    "Unicode text": lambda table: as_text(table, "\t", ".", "utf-16"),
    "xlsx": lambda table: as_workbook(table, "openpyxl"),
    "ods": lambda table: as_workbook(table, "odf"),
    "xls": as_old_workbook,
    "pandas": lambda table: pd.DataFrame(table[1:], columns=table[0]),
    "Polars": as_polars,
    "Arrow": lambda table: as_polars(table).to_arrow(),
}


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", [rows, start_and_end, grouped, readouts, wide, nevada, dates])
def test_what_is_written_reads_back(layout, form):
    for seed in range(3):
        units, table = layout(random.Random(f"{form} {seed}"))
        assert tally(fl.read(FORMATS[form](table))) == tally(data_of(units)), seed
