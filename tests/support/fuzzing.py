"""Seeded fuzzers. Each spoils a valid input, and returns it with a call that parses and uses it.

The call may raise an InputError. Where the right answer is known, it asserts that any answer is that one.
"""

import contextlib
import copy
import io
import json
import math
import random
import re
import signal
import warnings
import zipfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

import fastlife as fl
from fastlife._app.cli import main
from fastlife._app.codec import KINDS, encode
from fastlife._formula import syntax
from support import STORED
from support.cases import hybrid_study, masked_study

CPU_SECONDS = 20  # past which an input counts as a hang
WORDS = ["", " ", "0", "-0", "-1", "1", "2", "0.5", "1e308", "-1e308", "1e-320", "1e999", "nan", "inf", "-inf", "1_0",
         "9" * 25, "9" * 5000, "0x1f", "1,5", "1.2.3", "٣", "²", "µ", "é", "\0", "\n", "\r", "\t", "\x1b[2J", "\ufeff",
         "\udc80", '"', "'", "=", ",", ";", "|", ":", "{", "}", "(", ")", "[", "]", "*", "^", "#", "%s", "$x^$", "?",
         "a", "time", "temp", "scale", "name", "self", "type", "true", "left", "B10", "first", "c1"]  # fmt: skip
VALUES = [None, True, False, 0, -1, 1, 2, 3, 0.5, 2.5, 1e308, -1e308, 1e-320, 2**63, 10**400, math.nan, math.inf,
          [], [[]], [1], [0, 1], [1, "a"], [None], [[1, 2], [3]], ["a", "a"], {}, {"a": 1}, {"type": 1}]  # fmt: skip


def spoiled_text(rng, text):
    tokens = re.findall(r"[\w.]+|.", text, re.DOTALL) or [""]
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(tokens))
        new = rng.choice([rng.choice(WORDS), rng.choice(tokens)])
        tokens[at] = rng.choice([new, new, "", tokens[at] + new, tokens[at][1:]])
    return "".join(tokens)


def spoiled_bytes(rng, raw):
    raw = bytearray(raw)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, other, span = rng.randrange(len(raw) + 1), rng.randrange(len(raw) + 1), rng.choice([1, 1, 2, 4, 16])
        new = rng.choice([rng.randbytes(span), b"\xff" * span, bytes(span), raw[other : other + span]])
        raw[at : at + rng.choice([span, span, span, 0, 2 * span])] = new
    return bytes(raw[: rng.randrange(len(raw) + 1)] if rng.random() < 0.05 else raw)


def spoiled_file(rng, text):
    if rng.random() < 0.4:
        return spoiled_bytes(rng, text.encode())
    return spoiled_text(rng, text).encode("utf-8", "surrogateescape")


def _places(tree):
    for key in list(tree) if isinstance(tree, dict) else range(min(len(tree), 4)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from _places(tree[key])


def spoiled_tree(rng, tree):
    tree = json.loads(json.dumps(tree))
    for _ in range(rng.choice([1, 1, 1, 2])):
        places = list(_places(tree))
        (parent, key), (other, name) = rng.choice(places), rng.choice(places)
        new = copy.deepcopy(rng.choice([rng.choice(VALUES), rng.choice(VALUES), rng.choice(WORDS), other[name]]))
        match rng.randrange(8):
            case 0 if len(places) > 1:
                del parent[key]
            case 1 if isinstance(parent, dict):
                parent[rng.choice([str(name), rng.choice(WORDS)])] = rng.choice([new, copy.deepcopy(parent[key])])
            case 2 if isinstance(parent, dict) and "type" in parent:
                parent["type"] = rng.choice(list(KINDS))
            case 3 if isinstance(parent[key], str):
                parent[key] = spoiled_text(rng, parent[key])
            case 3 | 4 | 5 if type(parent[key]) in (int, float):
                parent[key] = rng.choice([0, 1, 2, 7, -1, 0.3, 1e-12, 1e12, 1e-300, 1e300])
            case _:
                parent[key] = new
    return tree


def members_of(raw):
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, compression=zipfile.ZIP_STORED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return file.getvalue()


def as_toml(item, top=True):
    if isinstance(item, dict):
        pairs = [f"{json.dumps(key)} = {as_toml(each, False)}" for key, each in item.items() if each is not None]
        return "\n".join(pairs) if top else f"{{{', '.join(pairs)}}}"
    if isinstance(item, list):
        return f"[{', '.join(as_toml(each, False) for each in item if each is not None)}]"
    return repr(item) if isinstance(item, float) else json.dumps(item)


TABLES = [
    "hours,status,Temp (°C),cause\n1764.5,1,170,a\n2772,1,170.25,a|b\n8064,0,150,\n408,1,220,?\n",
    'sep=;\nTest 7\n\nTime;State;count;removed;kV\nh;;;;\n1.764,5;F;2;0;"30"\n12,25;S;1;3;32,5\n# end\n',
    "lower\tupper\tentry\tmode\n5\t5\t1\t{1, 2}\n7\t\t0\t2\n\t2\t\t1\n1\t3\t0.5\t1\n",
    "life   censored  load\n10 0 1\n20 1 2\n",
    "1.5\n2.5\n4\n",
]
LAYOUTS = [
    "Start,End,Frequency\n*,200,3\n200,400,8\n400,*,29\n",
    "State,Number,Last,Time to,Supplier\nF/S,in group,inspected,state,\nF,3,0,200,north\nS,29,200,400,south\n",
    "Temp,Hours,Sample size,Failed,Removed\n125,24,50,2,8\n150,24,30,9,0\n125,48,40,5,0\n150,48,21,21,0\n",
    "From;To;SS;Cum. failures\n0;200;40;3\n200;400;40;11\nTotal;;;14\n",
    "Unit,403 K,423 K\n1,310,150\n2,420.5,230+\n3,560,\n",
    "Month,Sold,Dec-23,Jan-24,Feb-24,Total\nNov-23,200,2,4,7,13\nDec-23,260,,3,5,8\nJan-24,310,,,1,1\n",
    "Week,Qty,1,2,3\n1,200,2,4,7\n2,260,3,5,\n3,310,1,,\n",
    "Installed,Removed on,Status\n2024-01-01 08:30,2024-03-01,F\n13/02/2024,20/02/2024,S\n",
    "Unit,Duration,k,Seen\nu1,110:30,1,200\nu2,4d 14h,7,300\nu3,PT2H,2,\nTotal,222:30,10,\nMean,74:10,,\n",
]


def _read(content, **options):
    data = fl.read(io.BytesIO(content), **options)
    assert data.units >= max(data.failures, 1), repr(data)
    return data


def text_files(rng):
    content = spoiled_file(rng, rng.choice(TABLES))
    names = ["time", "event", "censored", "count", "upper", "cause", "stress", "separator", "decimal", "encoding"]
    values = rng.choice([VALUES, WORDS, ["hours", "status", "cause", "utf-16", "idna", "hex", "unicode_escape"]])
    options = {rng.choice(names): rng.choice(values)} if rng.random() < 0.3 else {}
    return (content, options), lambda: _read(content, **options)


def layouts(rng):
    text = rng.choice(LAYOUTS)
    if rng.random() < 0.3:  # a cell, a row or a column in another's place
        rows = [line.split(",") for line in text.splitlines()]
        one, other = rng.choice(rows), rng.choice(rows)
        one[rng.randrange(len(one))] = rng.choice(other)
        rows = rng.choice(
            [rows, rows[::-1], [*rows, one], rows[:2], [row[::-1] for row in rows], [r[1:] for r in rows]]
        )
        text = "".join(",".join(row) + "\n" for row in rows)
    content = spoiled_file(rng, text) if rng.random() < 0.7 else text.encode()
    options = {"layout": rng.choice(["rows", "readouts", "wide", "nevada"])} if rng.random() < 0.3 else {}
    for _ in range(rng.choice([0, 0, 1, 2])):
        name = rng.choice(["time", "lower", "upper", "entry", "event", "count", "removed", "stress", "ignore"])
        options[name] = rng.choice([*re.split("[,;]", text.partition("\n")[0]), False, rng.choice(VALUES)])
    return (content, options), lambda: _read(content, **options)


def dialects(rng):
    """A known table as some locale writes it. One time may have a slip of the keyboard, which is no number."""
    times = [round(10 ** rng.uniform(0, 6), rng.choice([0, 0, 1, 3])) for _ in range(rng.randint(1, 5))]
    events = [rng.randrange(2) for _ in times]
    decimal, group = rng.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")])
    separator, unit = rng.choice(";\t|," if decimal == "." else ";\t"), rng.choice(["", "", "", " h"])
    cells = [f"{t:,.10g}".translate({ord(","): group, ord("."): decimal}) + unit for t in times]
    if slipped := rng.random() < 0.3:
        at, slip = rng.randrange(len(cells)), rng.choice(["{}²", "{}½", "{}e", "{}-", "{}o", "{} k", "{}%", "<{}"])
        cells[at] = slip.format(cells[at].removesuffix(unit))
    words = rng.choice([("0", "1"), ("S", "F"), ("no", "yes"), ("Suspended", "FAILED")])
    rows = [["time", "status"], *([cell, words[event]] for cell, event in zip(cells, events, strict=True))]
    order, quoted = rng.choice([1, -1]), rng.random() < 0.2
    lines = [separator.join(f'"{c}"' if quoted or separator in c else c for c in row[::order]) for row in rows]
    text = rng.choice(["", "", "Oven 2, run 7\n\n"]) + rng.choice(["\n", "\r\n", "\n\n"]).join(lines)
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def call():
        data = _read(content)
        assert not slipped, data.time
        assert data == fl.LifeData(times, events) or (group == "." and "decimal point" in repr(data)), data.time

    return content, call


def workbooks(rng):
    from support import fuzz_workbooks  # which needs the spoilers above

    return fuzz_workbooks.workbooks(rng)


def shorthand(rng):
    runs = [(rng.choice([0, 0, 1, 15]), rng.choice([1, 1, 2, 28])) for _ in range(rng.randint(1, 4))]
    form = rng.choice(["{}*{}", "{}^{{{}}}", "{} × {}", "{}^{{*{}}}"])
    text = rng.choice([", ", ",", "; "]).join(form.format(*run) if run[1] > 1 else str(run[0]) for run in runs)
    text = rng.choice(["{}", "({})", "[{}]", "{{{}}}"]).format(text)
    text = spoiled_text(rng, text) if rng.random() < 0.9 else text

    def call():
        removals, want = fl.Progressive(text).removals, []
        for entry in re.split("[,;]", text):
            count, *repeats = map(int, re.findall("[0-9]+", entry))
            want += [count] * math.prod(repeats)
        assert removals == tuple(want)

    return text, call


def _expression(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["t", "t", "t", "a", "b", "a", "1", "2", "0", "0.5", "pi", "1e300", "1e-300"])
    if rng.random() < 0.35:
        return f"{rng.choice([*syntax.FUNCTIONS, '-'])}({_expression(rng, depth - 1)})"
    return f"({_expression(rng, depth - 1)} {rng.choice('++-**/^')} {_expression(rng, depth - 1)})"


def formulas(rng):
    kind, text = rng.choice(
        [
            ("cumulative_hazard", "(t / a)**b"),
            ("cumulative_hazard", f"a * t^b + t * {_expression(rng, 3)}"),
            ("survival", "(1 - exp(-a/t))^b"),
            ("cdf", "Phi((log(t) - log(a)) / b)"),
            (rng.choice(["cumulative_hazard", "survival", "cdf"]), _expression(rng, 4)),
        ]
    )
    text, ranges = spoiled_text(rng, text) if rng.random() < 0.5 else text, {"a": [0, math.inf], "b": [0, math.inf]}
    usual = rng.random() < 0.85
    ranges = ranges if usual else spoiled_tree(rng, ranges)

    def call():
        family = fl.define_family("Fuzzed", parameters=ranges, **{kind: text})
        if usual:
            values, times = {"a": 1.3, "b": 0.8}, np.array([0.3, 1.1, 2.5])
            plain = syntax.evaluate(syntax.parse(text, "tab"), values | {"t": times})
            want = np.exp(-plain) if kind == "cumulative_hazard" else plain if kind == "survival" else 1 - plain
            np.testing.assert_allclose(family(**values).sf(times), want, atol=1e-6)

    return (kind, text, ranges), call


def run_command(words):
    out, err = io.StringIO(), io.StringIO()
    stdin = io.TextIOWrapper(io.BytesIO(TABLES[0].encode()))
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), mock.patch("sys.stdin", stdin):
        code = main(words)
    assert "out of memory" not in err.getvalue() and "Unable to allocate" not in err.getvalue()
    if code == 2:
        assert err.getvalue().count("\n") == 1, err.getvalue()
        raise fl.InputError(err.getvalue())
    assert code in (0, 3)


@cache
def _settings():
    formula = {"type": "Formula", "cumulative_hazard": "(t/s)^k", "parameters": {"s": [0, math.inf], "k": [0, 9]}}
    ramp = fl.Cycle(fl.Ramp([0, 1], [25, 60]), 2)
    groups = [fl.Group(9, fl.Inspections([1, 2], [1]), {"v": ramp}), fl.Group(9, fl.TypeII(5), {"v": 40})]
    found = [encode(dict(zip(("model", "truth", "plan"), s(), strict=True))) for s in (masked_study, hybrid_study)]
    return [
        *found,
        {
            "model": {"system": formula, "acceleration": encode(fl.Transform("v", "log(s)", 20))},
            "truth": {"s": 2, "k": 1.5, "v_slope": 1},
            "plan": encode(fl.Plan(groups)),
        },
        {
            "model": {"system": {"type": "Weibull"}},
            "truth": {"scale": 2, "shape": 1.5},
            "plan": {"groups": [encode(fl.Group(8, fl.Progressive("last", failures=5)))]},
            "priors": encode({"scale": fl.priors.Lognormal(0, 1), "shape": fl.priors.Gamma(2, rate=1)}),
            "study": {"intervals": ["wald", "hpd"], "level": 0.9, "quantiles": [0.1], "draws": 100, "seed": 1,
                      "estimators": ["linex(1)"], "sampler": "auto", "side": "both", "start": "all"},
        },
        {
            "model": encode(fl.Model(fl.Exponential(), fl.InversePower("v", 10))),
            "truth": {"scale": 9, "v_exponent": 1.5},
            "plan": encode(fl.Plan([fl.Group(10, fl.TypeI(3), {"v": level}) for level in (20, 40)])),
            "planning": {"vary": ["levels"], "criterion": "B10", "levels": {"v": [10, 40]}, "min_failures": 1,
                         "max_units": 30, "max_duration": 9, "costs": {"unit": 1}, "max_cost": 99},
        },
    ]  # fmt: skip


def settings(rng):
    tree = rng.choice(_settings())
    content = spoiled_file(rng, as_toml(tree)) if rng.random() < 0.2 else as_toml(spoiled_tree(rng, tree)).encode()
    Path("settings.toml").write_bytes(content)
    command = "plan" if "planning" in tree else "study --replications 2" if "study" in tree else "simulate --seed 1"
    return content, lambda: run_command([*command.split(), "settings.toml"])


@cache
def _saved():
    model, truth, plan = hybrid_study()
    documents = [json.loads(path.read_text()) for path in sorted(STORED.glob("*.json"))]
    masking = fl.Masking(sets={("a", "b"): 0.5})
    group = fl.Group(9, fl.BinomialRemovals(3, 0.5), {"v": fl.Steps(levels=[1, 2], after_failures=[2])})
    terms = [fl.Eyring("t", 20, "C"), fl.Levels("v", 1, [2, 3])]
    values = fl.Plan(group, masking), fl.Model(fl.Gamma(shape=2), terms), fl.priors.Normal(0, 1, lower=1)
    for value in (fl.fit(model, fl.simulate(model, truth, plan, rng=1)), *values):
        fl.save(value, "valid.json")
        documents.append(json.loads(Path("valid.json").read_text()))
    return documents


def saved_files(rng):
    tree = rng.choice(_saved())
    text = json.dumps(tree if (bytewise := rng.random() < 0.25) else spoiled_tree(rng, tree))
    Path("saved.json").write_bytes(content := spoiled_file(rng, text) if bytewise else text.encode())

    def call():
        value = fl.load("saved.json")
        fl.save(value, "again.json")
        assert repr(fl.load("again.json")) == repr(value)
        if isinstance(value, fl.Fit) and value.status == "converged":
            fresh = fl.fit(value.model, value.data)
            got, want = ([f.loglik, *f.params.values(), *f.se.values(), *f.quantile(0.1)] for f in (value, fresh))
            np.testing.assert_allclose(got, want, rtol=2e-3)

    return content, call


def _study(path):
    study = fl.study(fl.Weibull(), [2, 1.5], fl.Group(8), 12, rng=None if Path(path).exists() else 1, checkpoint=path)
    return [study.table(name).to_csv() for name in ("estimates", "intervals", "status")], list(study.status)


@cache
def _checkpoint():
    return _study("valid.checkpoint"), Path("valid.checkpoint").read_bytes()


def checkpoints(rng):
    """Checksums guard the numbers. Behind a valid one, other numbers give other tables, but no other fault."""
    want, raw = _checkpoint()
    members = members_of(raw)
    name = rng.choice([None, "header.json", rng.choice(list(members)[1:])])
    if name == "header.json":
        members[name] = json.dumps(spoiled_tree(rng, json.loads(members[name]))).encode()
    elif name:
        members[name] = spoiled_bytes(rng, members[name])
    Path("study.checkpoint").write_bytes(content := zipped(members) if name else spoiled_bytes(rng, zipped(members)))

    def call():
        assert _study("study.checkpoint") == want or name

    return content, call


COMMANDS = [
    "fit data.csv --family weibull --arrhenius temp=130C --b-life 5 --reliability 5000 --at temp=150 --level 0.9",
    "fit data.csv --inverse-power temp=130 --interval percentile --replicates 20 --seed 1 --json --save out.json",
    "fit - --by-cause --family exponential --shared scale --time hours --separator , --encoding utf-8 --side lower",
    "fit data.csv --steps v=0:1,500:2 --log-linear v=1 --fix shape=2 --interval profile --on hazard",
    "compare data.csv --family gamma --family lognormal --levels temp=170 --criterion bic --stress temp",
    "simulate --truth scale=9 --truth shape=2 --units 9 --removals 2,0*3,2 --stop 8 --seed 1 --output out.csv",
    "simulate --family exponential --truth scale=9 --truth v_ratio=2 --geometric v --ramp v=0:1,5:2 --units 5 --json",
    "study --truth scale=9 --truth shape=2 --units 9 --failures 5 --replications 9 --interval t --bootstrap 9 --seed 1",
    "plan --truth scale=9 --truth shape=2 --units 7 --failures 4 --vary removals --max-duration 20 --check 9",
    "plan --family exponential --truth scale=9 --truth v_factor=2 --partial v --groups v=0,1 --units 9 --precision 2",
    "plan --truth scale=9 --truth shape=2 --units 9 --stop 9 --vary units --max-cost 50 --cost unit=2 --criterion B10",
]


def command_lines(rng):
    """No word has a slash, so what the commands write stays in the folder."""
    Path("data.csv").write_bytes(fl.datasets.path("motorettes").read_bytes())
    words, others = rng.choice(COMMANDS).split(), rng.choice(COMMANDS).split()
    for _ in range(rng.choice([1, 1, 2])):
        at = rng.choice([k for k, word in enumerate(words) if k and word[:2] != "--"] or [0])
        name, equals, _ = words[at].rpartition("=")
        other, odd = rng.randrange(len(others)), name + equals + rng.choice(WORDS[:16])
        changes = [[odd], [odd], [rng.choice(WORDS)], [spoiled_text(rng, words[at])], [words[at], *others[other:][:2]]]
        words[at : at + 1] = rng.choice(changes)
    return words, lambda: run_command(words)


FUZZERS = {
    fuzzer.__name__: fuzzer
    for fuzzer in (
        text_files,
        layouts,
        dialects,
        workbooks,
        shorthand,
        formulas,
        settings,
        saved_files,
        checkpoints,
        command_lines,
    )
}


class Hang(BaseException):
    """No Exception, which a parser might take for damage."""


def _hang(*_):
    raise Hang


def attempt(name, seed):
    """Whether the input is accepted; whatever escapes is raised. Files go into the working folder."""
    given, call = FUZZERS[name](random.Random(f"{name} {seed}"))
    handler = signal.signal(signal.SIGPROF, _hang)
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
    try:
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", fl.FitWarning)
            call()
        return True
    except fl.InputError as error:
        assert 0 < len(str(error)) < 20_000, f"{name}, seed {seed}: the message is not for reading"
        return False
    except (Exception, Hang) as error:
        error.add_note(f"{name}, seed {seed}: {given!r:.1500}")
        raise
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)
