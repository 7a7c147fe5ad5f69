"""From a file to its pore, step by step: the crop, the mask, the phase and the voxel size."""

import functools
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from jaxpore.core.arguments import as_path, of_type
from jaxpore.core.atomic import PathLike
from jaxpore.core.boxes import crop_text, extent
from jaxpore.core.feedback import InputError, keyword, notify, offered
from jaxpore.core.lazy_array import Volume
from jaxpore.core.units import parse_voxel_size
from jaxpore.io.formats.detection import open_image
from jaxpore.io.formats.stored_image import Layout, cubic_voxel_size
from jaxpore.io.limits import check_fits
from jaxpore.io.reading_options import (
    parse_crop,
    parse_dtype,
    parse_offset,
    parse_shape,
    parse_threshold,
    parse_values,
)
from jaxpore.io.segment import pore_rules
from jaxpore.io.segment.masks import inside_of
from jaxpore.io.segment.round_core import corner_value
from jaxpore.io.segment.value_counts import ValueCounts, as_typed, count_values, otsu_threshold, value_text


class Segmented(NamedTuple):
    """The parts of a `Scan`, which as a pytree would need JAX."""

    pore: Volume
    mask: Volume | None
    voxel_size: float | None
    name: str
    source: str
    phase: str


class Reading:
    """The steps of `read`, apart, so that `jaxpore info` can show how far they get."""

    def __init__(self, path: PathLike, **given: Any) -> None:
        self.path = as_path(path)
        self._pore = parse_values(given.get("pore"), "pore")
        self._threshold = parse_threshold(given.get("threshold"))
        self._voxel_size = parse_voxel_size(given.get("voxel_size"))
        outside = parse_values(given.get("outside"), "outside") or ()
        if self._pore and self._threshold is not None:
            raise InputError(
                f"{keyword('pore')} and {keyword('threshold')} each say what is pore. Give one of them."
            )
        if set(self._pore or ()) & set(outside):
            raise InputError(
                f"a value cannot be both {keyword('pore')} and {keyword('outside')}. Mark the outside with "
                f"{keyword('mask')}."
            )
        layout = Layout(
            parse_shape(given.get("shape")),
            parse_dtype(given.get("dtype")),
            parse_offset(given.get("offset")),
            None if (name := given.get("dataset")) is None else of_type(name, "dataset", str, "a name"),
        )
        self.stored = open_image(self.path, layout)
        whole = self.stored.voxels
        self.box = parse_crop(given.get("crop"), whole.shape)
        self.cropped = extent(self.box) != whole.shape
        self.values = whole.cropped(self.box)
        if self.stored.stamp.outside is not None:
            outside += (self.stored.stamp.outside,)
        self._whole_inside = inside_of(whole, given.get("mask"), outside)
        self.inside = self._whole_inside.cropped(self.box) if self._whole_inside else None

    @functools.cached_property
    def counted(self) -> ValueCounts:
        counted = count_values(self.values, self.inside)
        if not counted.total:
            raise InputError(
                f"no voxel of {self.path} is inside the sample. Check {keyword('mask')}, "
                f"{keyword('outside')}, {keyword('crop')}."
            )
        return counted

    def segmented(self, *, lazy: bool) -> Segmented:
        voxel_size = cubic_voxel_size(self.stored, self._voxel_size, str(self.path))
        if not lazy:
            size = self.values.size * (2 if self.inside else 1)
            what = f"{self.path}, of shape {self.values.shape},"
            or_lazily = f", or pass {keyword('lazy', True)}" if offered("lazy") else ""
            check_fits(size, what, f"Read a part with {keyword('crop')}{or_lazily}.")
        inside = self.inside if self.counted.total < self.values.size else None
        corners = None if inside else corner_value(self.counted.sketch)
        if corners is not None:
            _warn_of_cylinder(f"the value {value_text(corners)}")
        self._warn_of_fill()
        chosen = self._pore_rule()
        if not inside and corners is None and corner_value(chosen.is_pore(self.counted.sketch)) is not None:
            _warn_of_cylinder("one phase")  # air around a grey scan is noisy until it is thresholded
        pore = self.values.mapped(chosen.is_pore)
        pore = pore.within(inside) if inside else pore
        source = f"{self.path}[{crop_text(self.box)}]" if self.cropped else str(self.path)
        return Segmented(
            pore=pore if lazy else pore[()],
            mask=inside if lazy or not inside else inside[()],
            voxel_size=voxel_size,
            name=_name(self.path),
            source=source,
            phase=chosen.words,
        )

    def _warn_of_fill(self) -> None:
        fill, counted = self.stored.fill, self.counted
        if fill is not None and fill in (counted.counts or (counted.low, counted.high)):
            text = value_text(fill)
            notify(
                f"{self.path} marks {text} as missing data. To leave it out, pass "
                f"{keyword('outside', as_typed(fill))}."
            )

    def _pore_rule(self) -> pore_rules.PoreRule:
        counted = self.counted

        @functools.cache
        def whole() -> ValueCounts:
            return count_values(self.stored.voxels, self._whole_inside) if self.cropped else counted

        if counted.nans and not any(map(math.isnan, self._pore or ())):
            raise InputError(
                f"{self.path} holds NaN in {counted.nans:,} voxels, which are neither pore nor matrix. "
                f"Pass {keyword('outside', 'nan')} to leave them out of the sample."
            )
        recorded = self.stored.stamp.pore
        if recorded is not None and (
            self._threshold is not None or recorded not in (self._pore or [recorded])
        ):
            notify(
                f"{self.path} records that {recorded} is pore, which {keyword('pore')} or "
                f"{keyword('threshold')} overrides."
            )
        if self._pore:
            return pore_rules.given(self._pore, counted, whole, self.values.dtype)
        if isinstance(self._threshold, float):
            return pore_rules.below(self._threshold, counted, otsu=False)
        if self._threshold:
            if not counted.low < counted.high:
                raise InputError(
                    f"{self.path} holds {counted}, which no threshold can split. Pass {keyword('pore')}."
                )
            return pore_rules.below(otsu_threshold(self.values, self.inside, counted), counted, otsu=True)
        if recorded is not None and len(counted.counts or "many") <= 2:
            return pore_rules.recorded(recorded)
        if self.values.dtype == bool:
            return pore_rules.boolean(counted)
        return pore_rules.rarer(counted, whole, str(self.path))


def _warn_of_cylinder(content: str) -> None:
    notify(
        f"the corners hold only {content}, like the outside of a cylindrical core, and count as part of the "
        f"sample. Pass {keyword('mask')}, {keyword('outside')}, or a {keyword('crop')} inside the core."
    )


def _name(path: Path) -> str:
    if not path.is_file():
        return (path if path.is_dir() else path.parent).resolve().name or "sample"
    return re.sub(r"(?i)(\.ome)?\.[a-z][a-z0-9]*(\.(gz|bz2|xz|zip))?$", "", path.name) or path.name
