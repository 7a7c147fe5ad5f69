"""`--each`: one job for each of several images, and the table of them all."""

import re
import sys
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxpore.cli.console import print_table, say
from jaxpore.cli.options.ensembles import matches, without_partners
from jaxpore.cli.out_of_memory import out_of_memory
from jaxpore.core.atomic import NOT_ON_WINDOWS
from jaxpore.core.feedback import InputError, notify, overheard
from jaxpore.core.memory import release_memory
from jaxpore.io.detect.detection import all_files_of
from jaxpore.io.locate.paths import is_zarr, name_at
from jaxpore.io.store.finished_jobs import finished_job, job_digest, note_finished
from jaxpore.io.store.results import load
from jaxpore.output import INDEX, SAMPLES, check_folder, save
from jaxpore.results.sample_table import SampleTable, tabulate

SampleJob = Callable[..., Any]
"""Takes an image, its output folder and the options as keywords. It saves its result, and returns it."""

_OWN_FILES = ("mask", "lab")
_TAKEN = r"(?i)figures|curves|earlier-\d+|(results|summary|samples|index|report)\.\w+"


def only_image(images: Sequence[str]) -> str:
    if images[1:]:
        raise InputError(
            f"there are {len(images)} images. If each is a sample, add --each. If they are the slices of one "
            'scan, give their folder, or a pattern in quotes, as in "slice_*.tif".'
        )
    return images[0]


def run_each(job: SampleJob, images: Sequence[str], out: Path, options: Mapping[str, Any]) -> None:
    """Exits with status 1 if a sample failed."""
    images = _expanded(images)
    names = sample_names(images)
    folders = folder_names(names)
    jobs = [_for_sample(options, name) for name in names]
    inputs = [*images, *(path for each in jobs for path in _other_inputs(each))]
    check_folder(out, inputs, (INDEX, SAMPLES))
    rows, curves = [], []
    for place, (image, name, folder, own) in enumerate(zip(images, names, folders, jobs, strict=True), 1):
        say(f"[{place}/{len(images)}] {name}")
        # Entering `catch_warnings` forgets which notices were shown, so each sample gets its own.
        with warnings.catch_warnings(), overheard() as notices:
            try:
                table = tabulate([_result(job, image, out / folder, own, inputs, notices)])
                row = table.rows[0] | {"problem": "", "folder": folder}
                curves += [replace(each, name=name) for each in table.drainage]
            except Exception as error:  # whatever it is, the other samples may still work
                problem = _problem(error)
                say(f"Error: {problem}")
                row = {"source": image, "problem": problem, "folder": ""}
        notes = " ".join(f"{each[0].upper()}{each[1:]}" for each in dict.fromkeys(notices))
        rows.append(row | {"name": name, "notes": notes})
        release_memory()
    table = SampleTable(tuple(rows), tuple(curves))
    save(out, table)
    show_samples(table, out / INDEX)
    if failed := sum(bool(row["problem"]) for row in table.rows):
        say(
            f"Error: {failed} of the {len(images)} samples failed, as their rows say. A rerun skips the "
            "others."
        )
        sys.exit(1)


def _problem(error: Exception) -> str:
    if problem := out_of_memory(error):
        return problem
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def show_samples(table: SampleTable, page: Path) -> None:
    header, *rows = table.table()
    print_table(header, rows)
    if (fit := table.archie)["samples"]:
        say(
            f"Archie's exponent m is {fit['cementation_exponent']:.2f}, from {fit['samples']} of the samples."
        )
    say(f"Table: {page.with_name(SAMPLES)}\nReport: {page}")


def _result(
    job: SampleJob,
    image: str,
    folder: Path,
    options: dict[str, Any],
    inputs: Sequence[str],
    notices: list[str],
) -> Any:
    """That of an earlier run, whose `notices` are then added, if its files and options were the same."""
    if folder.is_dir() and any(Path(each).is_dir() and folder.samefile(each) for each in inputs):
        raise InputError(f"{folder} is an input, and would get the results. Choose another --out.")
    what = {"job": job.__module__, "image": image} | {key: options[key] for key in options if key != "memory"}
    digest = job_digest(what, all_files_of(image, *_other_inputs(options)))
    if (earlier := finished_job(folder, digest)) is not None:
        say(f"It is done already, in {folder}.")
        notices += earlier
        return load(folder)
    check_folder(folder, inputs)
    result = job(image, folder, **options)
    # Notices on this folder's history say nothing of the rock.
    notices[:] = [each for each in notices if str(folder / "earlier-") not in each]
    note_finished(folder, digest, notices)
    return result


def _expanded(images: Sequence[str]) -> list[str]:
    """A single pattern, which Windows' shells leave as it is, stands for its files."""
    if len(images) == 1:
        images = matches(images[0]) or images
    if len(images) == 1 and Path(images[0]).is_dir() and not is_zarr(Path(images[0])):
        notify(
            f"the folder {images[0]} is taken as the slices of one scan. If each of its files is a sample, "
            f"give {Path(images[0], '*')}."
        )
    return without_partners(list(images))


def sample_names(images: Sequence[str]) -> list[str]:
    """Their own names; where those repeat, with the folder, the extension, or a number."""
    paths = [Path(each) for each in images]
    own = list(map(name_at, paths))
    names = []
    for place, (path, name) in enumerate(zip(paths, own, strict=True), 1):
        twins = [each for each, other in zip(paths, own, strict=True) if other == name]
        if len({each.resolve().parent.name for each in twins}) == len(twins) > 1:
            name = f"{path.resolve().parent.name}-{name}"
        elif len(twins) > 1:
            name = path.name if len({each.name for each in twins}) == len(twins) else f"{name}-{place}"
        names.append(name)
    return names


def folder_names(names: Sequence[str]) -> list[str]:
    """Names that every system allows and tells apart, and that the table's own files do not have."""
    folders: dict[str, str] = {}
    for name in names:
        plain = (
            re.sub(r"[^\w.+=@,() -]", "_", unicodedata.normalize("NFC", name))[:60].strip(". ") or "sample"
        )
        folder = plain = (
            f"_{plain}" if re.fullmatch(_TAKEN, plain) or re.search(NOT_ON_WINDOWS, plain) else plain
        )
        number = 1
        while folder.casefold() in folders:
            folder = f"{plain}-{(number := number + 1)}"
        folders[folder.casefold()] = folder
    return list(folders.values())


def _for_sample(options: Mapping[str, Any], name: str) -> dict[str, Any]:
    """With the sample's name for each {name} in the path of a mask or a lab curve."""
    own: dict[str, Any] = {
        key: _for_sample(each, name) if key == "reading" else each for key, each in options.items()
    }
    return own | {key: own[key].replace("{name}", name) for key in _OWN_FILES if own.get(key)}


def _other_inputs(options: Mapping[str, Any]) -> list[str]:
    return [given[key] for given in (options, options["reading"]) for key in _OWN_FILES if given.get(key)]
