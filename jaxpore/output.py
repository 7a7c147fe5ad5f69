"""The output folder of a result: its numbers, its page and its fields. Here `io` and `report` meet."""

import re
import shutil
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from pathlib import Path

from jaxpore.core.arguments import as_path, of_type, switch
from jaxpore.core.atomic import PathLike, check_output_folder
from jaxpore.core.keeping import replacing_together, same_files
from jaxpore.io.store.results import RESULTS, SUMMARY, write_results
from jaxpore.report.painters import Painters
from jaxpore.results.analysis import Analysis
from jaxpore.results.drainage import Drainage
from jaxpore.results.kinds import RESULT_SOURCES, Result
from jaxpore.results.sample_table import SampleTable
from jaxpore.results.transport import Transport

_PAGE, INDEX, SAMPLES = "report.html", "index.html", "samples.csv"
_LINK = r'<a href="((?:figures|curves)/[\w-]+\.(?:png|pdf|csv)|samples\.csv)">'
_FIELDS = r"fields-(\d+|transport|drainage)\.vti"


def check_folder(folder: Path, inputs: Iterable[PathLike | None], more: Iterable[str] = ()) -> None:
    """Refuse, before the work starts, a folder that cannot be written or in which an input would be lost."""
    inputs = [Path(each, RESULTS) if each and Path(each, RESULTS).is_file() else each for each in inputs]
    patterns = ("fields-*.vti", "figures/*.png", "figures/*.pdf", "curves/*.csv")
    by_name = [str(file.relative_to(folder)) for pattern in patterns for file in folder.glob(pattern)]
    check_output_folder(folder, [RESULTS, SUMMARY, _PAGE, *more, "figures/pore-space.png", *by_name], inputs)


def save(folder: PathLike, result: Result, *, report: bool = True) -> None:
    """Write a result to a folder as the commands do, either all of it or nothing.

    An earlier result, and any other file that is in the way, moves to a subfolder, which a `Notice` names.

    Args:
        folder: it gets results.h5, which `load` reads back, and summary.json.
        result: an `Analysis`, `Comparison`, `Drainage`, `Prediction` or `Transport`; or a `SampleTable`,
            which adds samples.csv.
        report: also write report.html, its figures as PNG and PDF, its curves as CSV, and fields as .vti.

    Examples:
        >>> import os
        >>> import numpy as np
        >>> import jaxpore
        >>> tube = np.zeros((16, 16, 16), bool)
        >>> tube[:, 4:8, 4:8] = True  # a straight tube along z, with φ = 1/16
        >>> jaxpore.save("results", jaxpore.solve_transport(tube, axes="z"), report=False)
        >>> sorted(os.listdir("results"))
        ['results.h5', 'summary.json']
    """
    of_type(result, "result", Result, f"{RESULT_SOURCES}; `write` takes images")
    write_folder(folder, result, report=switch(report, "report"))


def write_folder(
    folder: PathLike, result: Result, *, report: bool = True, painters: Painters | None = None
) -> None:
    """`save`, with `painters` that may be waiting to draw the page of an analysis."""
    folder = as_path(folder, "folder")
    check_output_folder(folder, [RESULTS, SUMMARY])

    def stale(staging: Path) -> list[Path]:
        page_still_holds = not report and same_files([Path(RESULTS)], folder, staging)
        return [] if page_still_holds else _earlier_report(folder)

    # The painters stop before a failed folder is removed, or they would write into it again.
    with replacing_together(folder, stale=stale) as staging, painters or nullcontext():
        if painters and isinstance(result, Analysis):
            painters.begin(staging, result)
        write_results(staging, result)
        if isinstance(result, SampleTable):
            result.to_csv(staging / SAMPLES)
        if report and not (painters and painters.finish()):
            _write_page(staging, result)
        if report:
            _write_fields(staging, result)


def _earlier_report(folder: Path) -> list[Path]:
    """jaxpore's page in `folder`, with its figures, curves and fields."""
    names = []
    for name in (_PAGE, INDEX):
        page = (folder / name).read_text("utf-8", "replace") if (folder / name).is_file() else ""
        if 'name="generator" content="jaxpore' in page:
            names += [name, *re.findall(_LINK, page)]
    names = names or _figures_without_page(folder)
    names += [file.name for file in folder.iterdir() if re.fullmatch(_FIELDS, file.name)]
    return [folder / name for name in names if (folder / name).is_file()]


def _figures_without_page(folder: Path) -> list[str]:
    """If the page was deleted or written over, its figures are the pairs of PNG and PDF at its resolution."""
    pictures = [png for png in folder.glob("figures/*.png") if png.with_suffix(".pdf").is_file()]
    if not (pictures and (folder / RESULTS).is_file()):
        return []
    from PIL import Image

    from jaxpore.report.pages.painting import DOTS_PER_INCH

    names = []
    for png in pictures:
        with suppress(OSError), Image.open(png) as picture:
            if round(picture.info.get("dpi", [0])[0]) == DOTS_PER_INCH:
                names += [f"figures/{png.stem}.png", f"figures/{png.stem}.pdf", f"curves/{png.stem}.csv"]
    return names


def _write_page(folder: Path, result: Result) -> None:
    from jaxpore.report.pages.choice import page_of
    from jaxpore.report.pages.page import write_page

    for half_done in ("figures", "curves"):  # by a painter
        shutil.rmtree(folder / half_done, ignore_errors=True)
    leads_to_folders = isinstance(result, SampleTable) and "folder" in result.rows[0]
    write_page(folder, page_of(result), INDEX if leads_to_folders else _PAGE)


def _write_fields(folder: Path, result: Result) -> None:
    from jaxpore.io import write
    from jaxpore.io.transport_fields import write_fields

    if isinstance(result, Transport) and result.fields:
        write_fields(folder / "fields-transport.vti", result)
    elif isinstance(result, Drainage) and result.invasion_radius is not None:
        fields = {"invasion_radius": result.invasion_radius}
        write(
            folder / "fields-drainage.vti",
            fields,
            voxel_size=result.voxel_size,
            metadata={"inlet": result.inlet},
        )
    elif isinstance(result, Analysis):
        for size, cells in result.cell_sizes.items():
            if cells.fields:
                spacing = result.voxel_size and result.voxel_size * cells.stride
                metadata = {"cell_size": size, "stride": cells.stride}
                write(folder / f"fields-{size}.vti", cells.fields, voxel_size=spacing, metadata=metadata)
