"""What `reconstruct --count` adds to the making of one image: names, seeds, resuming, and one table."""

import hashlib
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import click
import jax
import numpy as np

from jaxpore.cli.console import print_table, say
from jaxpore.cli.members import Mark, later_seed, mark_of, numbered
from jaxpore.cli.methods import Request
from jaxpore.core.atomic import check_output
from jaxpore.core.feedback import InputError, notify
from jaxpore.io.detect.detection import all_files_of
from jaxpore.io.meaning.stamp import to_json
from jaxpore.io.writing import check_image_output, files_written, is_image_name
from jaxpore.models import Target
from jaxpore.models.sections.cuts import packed_bytes
from jaxpore.version import __version__

_Figures = list[tuple[str, str]]
_NUMBER = re.compile(r"(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]\d+)?)")


class Member(NamedTuple):
    """One image to make.

    Attributes:
        options: the method's, with the names of its outputs numbered.
        files: all that stays on disk of it.
    """

    out: Path
    options: dict[str, Any]
    files: list[Path]


def _is_scratch(option: str) -> bool:
    return option.startswith("checkpoint")


def planned(
    method: ModuleType, out: Path, options: Mapping[str, Any], count: int, inputs: Sequence[Path]
) -> list[Member]:
    """The members, once it is sure that all their files can be written."""
    paths = [each.name for each in method.OPTIONS if isinstance(each.type, click.Path)]
    outputs = {name: Path(options[name]) for name in paths if isinstance(options[name], str)}
    if nameless := [path for path in (out, *outputs.values()) if not path.name]:
        raise InputError(f"{nameless[0]} is a folder. Name a file to write.")
    members = []
    for number in range(1, count + 1):
        image = numbered(out, number, count)
        own = {name: numbered(path, number, count) for name, path in outputs.items()}
        check_image_output(image, inputs)
        for path in own.values():
            (check_image_output if is_image_name(path) else check_output)(path, inputs)
        lasting = [image, *(path for name, path in own.items() if not _is_scratch(name))]
        files = [file for path in lasting for file in files_written(path)]
        members.append(Member(image, {**options, **{name: str(path) for name, path in own.items()}}, files))
    return members


def recipe_of(target: Target | None, settings: Mapping[str, Any]) -> str:
    """A digest of all that decides the members, but for the seed."""
    deciding = {name: value for name, value in sorted(settings.items()) if not _is_scratch(name)}
    digest = hashlib.sha256(to_json([__version__, deciding, target and target.porosity]).encode())
    if target is not None and target.correlation is not None:
        digest.update(target.correlation.round(4).tobytes())
    if target is not None and target.image is not None:
        for layer in target.image:
            digest.update(np.packbits(layer).tobytes())
    if target is not None and target.sections is not None:
        digest.update(packed_bytes(target.sections).tobytes())
    for file in all_files_of(*(value for value in deciding.values() if isinstance(value, Path))):
        with file.open("rb") as handle:
            digest.update(hashlib.file_digest(handle, "sha256").digest())
    return digest.hexdigest()[:16]


def unfinished(
    method: ModuleType, members: Sequence[Member], name: str, seed: int | None, recipe: str
) -> tuple[int | None, set[Path]]:
    """The seed to go on with, if one is given or an unfinished run has it; and that run's finished images."""
    for place, member in enumerate(members if hasattr(method, "resumed_seed") else ()):
        if (own := method.resumed_seed(member.out, **member.options)) is not None:
            if seed not in (None, stored := later_seed(own, -place)):
                raise InputError(
                    f"the checkpoint of {member.out} is from another run: its seed is {stored}, not {seed}. "
                    "Repeat that run, delete its checkpoint, or give another --checkpoint."
                )
            seed = stored
    marks = {each.out: mark_of(each.out) for each in members if all(map(Path.is_file, each.files))}
    seeds = (each.seed for each in marks.values() if each and each == Mark(name, each.seed, recipe))
    found = next(seeds, None) if seed is None else seed
    finished = {out for out, mark in marks.items() if mark == (name, found, recipe)}
    return (seed, set()) if len(finished) == len(members) else (found, finished)


def make_all(
    make: Callable[[Request, dict[str, Any], dict[str, Any], list[Path]], _Figures],
    request: Request,
    about: dict[str, Any],
    members: Sequence[Member],
    mark: Mark,
    finished: set[Path],
) -> _Figures:
    """Make the members that are not `finished`, one after another, and return the table of their figures.

    `make` gets a request, the method's options, the entries for the stamp, and the files that come later.
    """
    if finished:
        notify(f"{len(finished)} of the {len(members)} members are there. Going on with seed {mark.seed}.")
    missing = [(place, each) for place, each in enumerate(members) if each.out not in finished]
    tables: list[_Figures] = []

    def progress(stage: str, done: float) -> None:
        request.progress(stage, (len(tables) + done) / len(missing))

    for place, member in missing:
        seed = later_seed(mark.seed, place)
        own = replace(request, key=jax.random.key(seed), seed=seed, out=member.out, progress=progress)
        entries = about | {"ensemble": mark._asdict() | {"member": place + 1}}
        later = [] if tables else [file for _, each in missing[1:] for file in each.files]
        tables.append(make(own, member.options, entries, later))
    made = f"{len(tables)}{f' new, of {len(members)}' if finished else ''}"
    key = "; ± is their standard deviation" if len(tables) > 1 else ""
    return [("Members", made + key), *_pooled_rows(tables)]


def show_files(members: Sequence[Member], seed: int) -> None:
    click.echo()
    rows = [(str(each.out), str(later_seed(seed, place))) for place, each in enumerate(members)]
    print_table(("File", "Its own seed"), rows)
    if (first := members[0].out).suffix.lower() == ".npy" and len(members) > 1:
        pattern = first.with_stem(f"{first.stem.rpartition('_')[0]}_*")
        say(f'A .npy cannot record its ensemble. To `compare` these as one, give --ensemble "{pattern}".')


def _pooled_rows(tables: Sequence[_Figures]) -> Iterator[tuple[str, str]]:
    """The members' tables as one, in which a number that varies is their mean ± standard deviation."""
    texts: dict[str, list[str]] = {}
    for title, text in (row for table in tables for row in table):
        texts.setdefault(title, []).append(text)
    for title, own in texts.items():
        pieces = [_NUMBER.split(text) for text in own]
        if all(each[::2] == pieces[0][::2] for each in pieces):
            yield title, "".join(map(_pooled, zip(*pieces, strict=True)))
        else:
            yield title, "; ".join(f"{text} ({count} of {len(own)})" for text, count in Counter(own).items())


def _pooled(pieces: Sequence[str]) -> str:
    if len(set(pieces)) == 1:
        return pieces[0]
    values = [float(each.replace(",", "")) for each in pieces]
    decimals = max(len(each.partition(".")[2]) for each in pieces)
    form = ".3g" if "e" in "".join(pieces) else f",.{decimals}f"
    return f"{statistics.mean(values):{form}} ± {statistics.stdev(values):{form}}"
