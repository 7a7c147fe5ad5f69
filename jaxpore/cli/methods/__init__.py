"""The methods of `jaxpore reconstruct`, one a file.

A method's module imports nothing heavy at its top, and defines:

- `OPTIONS`, a list of `click.Option`: its own flags. A file that one of them names as a `Path`
  is never overwritten by the image. A `click.Path` that is left as text names an output, which `--count`
  numbers. Flags that start with `--checkpoint` must have no effect on the image;
- `build(request, **options) -> Built`, which gets the values of those flags, and refuses bad ones
  before any long work. With `--count` it is called for each member, and `Request.once` spares it the rest;
- optionally `BYTES_PER_VOXEL`, about the memory that it needs, so that a hopeless size is refused;
- optionally `FLAGS_OF_KEYWORDS`, for the library's keywords whose flags have other names;
- optionally `default_size(**options)`, a shape that its flags imply, or None;
- optionally `resumed_seed(out, **options) -> int | None`, the seed of a run that it would resume.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from jaxpore.core.feedback import InputError, Progress

if TYPE_CHECKING:
    from jaxpore.models import Target

METHODS = ("gaussian", "annealing", "diagenesis", "gradient")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Request:
    """What the flags that all methods share ask for.

    Attributes:
        target: from IMAGE, the sections, --porosity and --correlation; None if the user gave none of them.
        voxel_size: in metres, if known.
        image, reading: IMAGE or the first section, and the flags that it was read with.
        inputs: the files that were read, which no further output may replace.
        shared: what `once` has kept. The members of an ensemble have the same dict.
    """

    key: Any
    seed: int
    target: Target | None
    shape: tuple[int, ...]
    voxel_size: float | None
    out: Path
    inputs: tuple[Path, ...]
    progress: Progress
    image: Path | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    shared: dict[str, Any] = field(default_factory=dict)

    def once(self, name: str, make: Callable[[], _Value]) -> _Value:
        """What `make` gives, which is called for the first member of an ensemble only."""
        if name not in self.shared:
            self.shared[name] = make()
        return self.shared[name]

    def correlated_target(self) -> Target:
        """The target, for a method that cannot do without G."""
        if self.target is None or self.target.correlation is None:
            raise InputError(
                "this method needs G(r). Give an IMAGE, a --section, or --porosity with --correlation TABLE."
            )
        return self.target


def check_size(shape: tuple[int, ...], bytes_per_voxel: int) -> None:
    from jaxpore.core.memory import machine_memory

    needed, installed = math.prod(shape) * bytes_per_voxel, machine_memory()
    if needed > installed:
        raise InputError(
            f"a size of {','.join(map(str, shape))} needs about {needed / 2**30:.0f} GiB, "
            f"and this machine has {installed / 2**30:.0f}. Give a smaller --size."
        )


@dataclass(frozen=True)
class Built:
    """A method's result.

    Attributes:
        image: True for pore.
        parameters: JSON values to record in the file, beside the method and the seed.
        rows: further (quantity, value) lines for the table that is printed.
        periodic: whether opposite faces join, so that G is to be measured with wrap-around.
        further_files: for each, the function that writes it to a path. They appear with the image.
        scratch: files to delete once the image is safely written.
    """

    image: Any
    parameters: Mapping[str, Any] = field(default_factory=dict)
    rows: Sequence[tuple[str, str]] = ()
    periodic: bool = False
    further_files: Mapping[Path, Callable[[Path], None]] = field(default_factory=dict)
    scratch: Sequence[Path] = ()
