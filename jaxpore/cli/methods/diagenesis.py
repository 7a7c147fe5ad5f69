"""`jaxpore reconstruct --method diagenesis`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from jaxpore.cli.methods import Built, Request
from jaxpore.core.feedback import InputError, notify

if TYPE_CHECKING:
    from jaxpore.models.sandstone import Grains, GrainSizes


def _number(flag: str, metavar: str, default: float | None, text: str) -> click.Option:
    return click.Option([flag], type=float, metavar=metavar, default=default, show_default=True, help=text)


def _output(flag: str, text: str) -> click.Option:
    # Left as text, since the command protects every existing `Path` among the flags as an input.
    return click.Option([flag], type=click.Path(dir_okay=False), metavar="FILE", help=text)


BYTES_PER_VOXEL = 16
FLAGS_OF_KEYWORDS = {"spread": "grain_spread"}
OPTIONS = [
    click.Option(
        ["--grain-diameter"],
        metavar="D",
        help="Log-normal grains of this median, in voxels or as in 200um.  [default: measured on IMAGE]",
    ),
    _number("--grain-spread", "S", None, "The standard deviation of their ln(diameter).  [default: 0.15]"),
    click.Option(
        ["--grain-sizes"],
        type=click.Path(path_type=Path),
        metavar="TABLE",
        help="A text table of diameters and their shares by weight or number.",
    ),
    click.Option(
        ["--environment"],
        type=click.Choice(["low-energy", "high-energy"]),
        default="low-energy",
        show_default=True,
        help="Whether a grain stays in a local minimum, or finds the lowest of the bed.",
    ),
    _number("--compaction", "C", 0.1, "The share of its height by which each grain is lowered."),
    _number("--growth-exponent", "GAMMA", -0.6, "Cement favours throats below 0, and pore bodies above."),
    _number("--cement", "A", None, "The amount of cement, a.  [default: solved for the porosity]"),
    _number("--lining-clay", "SHARE", 0.0, "Pore-lining clay, as a share of the bulk volume."),
    _number("--filling-clay", "SHARE", 0.0, "Pore-filling clay, as a share of the bulk volume."),
    _output("--phases", "Also write an image with 0 for pore, 1 grain, 2 cement and 3 clay."),
    _output("--grain-list", "Also write the grains' centres and radii, in voxels, as CSV."),
]


def build(
    request: Request,
    *,
    grain_diameter: str | None,
    grain_spread: float | None,
    grain_sizes: Path | None,
    phases: str | None,
    grain_list: str | None,
    **options: Any,
) -> Built:
    import numpy as np

    from jaxpore import io
    from jaxpore.models.sandstone import Phase, simulate

    _check_outputs(request, phases, grain_list)
    if request.target is None and options["cement"] is None:
        raise InputError("the amount of cement is unknown. Give an IMAGE, --porosity or --cement.")
    if request.target is not None and options["cement"] is not None:
        notify("--cement fixes the amount of cement, so the target's porosity is not aimed at.")
    sizes = request.once("sizes", partial(_sizes, request, grain_diameter, grain_spread, grain_sizes))
    rock = simulate(
        request.key, request.target, request.shape, grain_sizes=sizes, progress=request.progress, **options
    )

    parameters = options | {
        "cement": float(rock.cement),
        "grain_diameters": sizes.diameters.tolist(),
        "grain_shares_by_number": sizes.shares.tolist(),
    }
    labels = np.asarray(rock.phases)
    files: dict[Path, Callable[[Path], None]] = {}
    if phases is not None:
        metadata = {"method": "diagenesis", "seed": request.seed, "parameters": parameters}
        metadata["phases"] = {phase.name.lower(): phase.value for phase in Phase}
        files[Path(phases)] = partial(
            io.write, image=labels, voxel_size=request.voxel_size, metadata=metadata
        )
    if grain_list is not None:
        files[Path(grain_list)] = partial(_write_grains, grains=rock.grains)

    diameters = " / ".join(f"{sizes.quantile(share):.1f}" for share in (0.1, 0.5, 0.9))
    solids = (Phase.GRAIN, Phase.CEMENT, Phase.CLAY)
    shares = " / ".join(f"{np.count_nonzero(labels == phase.value) / labels.size:.4f}" for phase in solids)
    rows = [
        ("Grain D10 / D50 / D90", f"{diameters} voxels, by volume"),
        ("Grain / cement / clay", shares),
        ("Cement constant a", f"{float(rock.cement):.5g}"),
    ]
    return Built(labels == Phase.PORE.value, parameters, rows, further_files=files)


def _check_outputs(request: Request, phases: str | None, grain_list: str | None) -> None:
    from jaxpore.core.atomic import check_output
    from jaxpore.io.writing import check_image_output

    if phases is not None:
        check_image_output(phases, request.inputs)
    if grain_list is not None:
        if not grain_list.lower().endswith(".csv"):
            raise InputError(f"--grain-list writes CSV, and {grain_list} is not named so. End it in .csv.")
        check_output(grain_list, request.inputs)
    # A .mhd and the .raw of the same name are one image.
    names = [Path(path).resolve() for path in (request.out, phases) if path]
    if len({name.with_suffix(".mhd") if name.suffix.lower() == ".raw" else name for name in names}) < len(
        names
    ):
        raise InputError("--phases and --out name the same image. Give each its own file.")


def _sizes(request: Request, diameter: str | None, spread: float | None, table: Path | None) -> GrainSizes:
    from jaxpore.core.units import parse_length
    from jaxpore.io.tables.grain_sizes import read_grain_size_table
    from jaxpore.models import sandstone
    from jaxpore.models.sandstone.granulometry import grain_sizes_of

    if diameter is not None and table is not None:
        raise InputError("both --grain-diameter and --grain-sizes give the grains. Leave one of them out.")
    if spread is not None and diameter is None:
        raise InputError("--grain-spread belongs to --grain-diameter. Give that too, or leave it out.")
    if diameter is not None:
        median = parse_length(diameter, request.voxel_size, "grain_diameter")
        return sandstone.log_normal_sizes(median, 0.15 if spread is None else spread)
    if table is not None:
        diameters, shares, by = read_grain_size_table(table, request.voxel_size)
        return sandstone.tabulated_sizes(diameters, shares, by=by)
    if (sizes := grain_sizes_of(request.target)) is None:
        raise InputError("the grain sizes are unknown. Give an IMAGE, --grain-diameter or --grain-sizes.")
    return sizes


def _write_grains(path: Path, grains: Grains) -> None:
    import numpy as np

    rows = np.column_stack(grains)
    np.savetxt(path, rows[rows[:, 3] > 0], "%.4f", ",", header="z,y,x,radius", comments="")
