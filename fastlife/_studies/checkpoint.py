"""A study's checkpoint: a zip of a JSON header and uncompressed raw arrays. docs/formats.md describes it."""

from __future__ import annotations

import json
import math
import os
import time
import zipfile
from typing import Any

import numpy as np

from .._base.errors import InputError, listed, shown
from .._base.files import as_path, replacing
from .._catalogue.defined import definition_of
from .._compile.maximum import OUTCOME_NAMES
from .._values.model import Model
from .._values.parts import components_of
from .experiment import Experiment
from .tally import CHUNK, Tally

FORMAT, VERSION = "fastlife-checkpoint", 1
_DAMAGE = (zipfile.BadZipFile, KeyError, ValueError, TypeError, OSError, EOFError, RuntimeError, OverflowError)


def _definitions(model: Model) -> list[str]:
    return [repr(definition) for definition in map(definition_of, components_of(model.system)) if definition]


def describe(experiments: list[Experiment], replications: int, keep: bool) -> dict[str, Any]:
    """The settings that a checkpoint must share. A function cannot be stored, so its values near the truth stand in."""
    analysis = experiments[0].analysis
    probes = [
        e.natural_values(e.truth + shift * np.cos(range(len(e.truth)))) for e in experiments for shift in (0, 0.01)
    ]
    settings = {
        "model": [[repr(e.bench.model), *_definitions(e.bench.model)] for e in experiments],
        "plan": [repr(e.bench.plan) for e in experiments],
        "truth": [[f"{x:.12g}" for x in e.truth] for e in experiments],
        "priors": [e.sampler and [repr(e.sampler.table.priors), e.sampler.names] for e in experiments],
        "replications": replications,
        "keep": keep,
        **{name: repr(value) for name, value in analysis._asdict().items()},
        "derived": [list(analysis.derived), [[f"{x:.9g}" for x in probe] for probe in probes if analysis.derived]],
        "rng": str(experiments[0].entropy),
    }
    return json.loads(json.dumps(settings))


class Checkpoint:
    def __init__(self, path: Any) -> None:
        self.path = as_path("checkpoint", path)
        self.header: dict[str, Any] | None = None
        self.settings: dict[str, Any] = {}
        self._due = 0.0
        if os.path.exists(self.path):
            self.header = self._guarded(self._read_header)

    def _guarded(self, read: Any, *arguments: Any) -> Any:
        try:
            if not os.path.isfile(self.path):  # opening a pipe would wait for ever
                raise ValueError("no regular file")
            with zipfile.ZipFile(self.path) as archive:
                size = os.path.getsize(self.path)
                for member in archive.infolist():  # so that reading takes no more memory than the file is long
                    if member.compress_type != zipfile.ZIP_STORED or max(member.file_size, member.compress_size) > size:
                        raise ValueError("compressed or oversized member")
                return read(archive, *arguments)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{self.path} is not a fastlife checkpoint, or is damaged; it is left as it is") from error

    def _read_header(self, archive: zipfile.ZipFile) -> dict[str, Any]:
        header = json.loads(archive.read("header.json"))
        if header["format"] != FORMAT:
            raise ValueError("another format")
        if header["version"] != VERSION:
            raise InputError(
                f"{self.path} has format version {shown(header['version'])}; this fastlife reads version {VERSION}"
            )
        return {**header, "settings": dict(header["settings"]), "entropy": abs(int(header["settings"]["rng"]))}

    def resume(self, settings: dict[str, Any], experiments: list[Experiment], tallies: list[Tally]) -> None:
        self.settings = settings
        if self.header is None:
            self.save(tallies)  # an unwritable path should fail now, not after the work
            return
        if different := [name for name, value in settings.items() if self.header["settings"].get(name) != value]:
            raise InputError(
                f"the checkpoint {self.path} was made with other settings ({listed(different)}); "
                "restore them, or choose another file"
            )
        self._guarded(self._read_tallies, self.header, experiments, tallies)

    def _read_tallies(
        self, archive: zipfile.ZipFile, header: Any, experiments: list[Experiment], tallies: list[Tally]
    ) -> None:
        for k, (done, experiment, tally) in enumerate(zip(header["done"], experiments, tallies, strict=True)):
            if type(done) is not int or not 0 <= done <= self.settings["replications"]:
                raise ValueError("impossible count")
            if not done:
                continue
            pattern = Tally(tally.truth, True)
            pattern.add(experiment(0, 1))  # shows which arrays there must be
            held = done if tally.keep else done % CHUNK
            records = {
                key: _array(archive, f"{k}/records/{key}", like.dtype, (held, *like.shape[1:]))
                for key, like in pattern.records().items()
            }
            sums = pattern.totals() if done > held else {}
            tally.sums = {key: _array(archive, f"{k}/sums/{key}", like.dtype, like.shape) for key, like in sums.items()}
            _check_outcomes(records["outcome"], tally.sums.get("outcomes", np.zeros(1)), done - held)
            tally.parts, tally.done = [records], done

    def save(self, tallies: list[Tally]) -> None:
        began = time.monotonic()
        header = {"format": FORMAT, "version": VERSION, "settings": self.settings, "done": [t.done for t in tallies]}
        with replacing(self.path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr("header.json", json.dumps(header))
            for k, tally in enumerate(tallies):
                for part, arrays in (("records", tally.records()), ("sums", tally.sums)):
                    for key, array in arrays.items():
                        archive.writestr(f"{k}/{part}/{key}", array.astype(array.dtype.newbyteorder("<")).tobytes())
        self._due = time.monotonic() + max(1.0, 20 * (time.monotonic() - began))

    def save_if_due(self, tallies: list[Tally]) -> None:
        if time.monotonic() >= self._due:
            self.save(tallies)


def _check_outcomes(held: Any, counts: Any, summed: int) -> None:
    if ((held < 0) | (held >= len(OUTCOME_NAMES))).any() or (counts < 0).any() or counts.sum() != summed:
        raise ValueError("impossible outcomes")


def _array(archive: zipfile.ZipFile, name: str, dtype: Any, shape: tuple[int, ...]) -> Any:
    if archive.getinfo(name).file_size != math.prod(shape) * dtype.itemsize:
        raise ValueError("wrong size")
    return np.frombuffer(archive.read(name), dtype.newbyteorder("<")).astype(dtype).reshape(shape)
