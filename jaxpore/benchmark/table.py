"""The benchmark as lines of Markdown, each of which is ready as soon as its kernel has run."""

import platform
from collections import Counter
from collections.abc import Sequence
from importlib import metadata

import jax

from jaxpore.benchmark.trial import Kernel, Outcome
from jaxpore.core.formatting import number, printable, shape_text
from jaxpore.version import __version__

_TITLES = ("Kernel", "Checked against", "First call, s", "Warm, s", "Result")
_LONGEST_FAILURE = 200


def heading(shape: Sequence[int], kernels: Sequence[Kernel]) -> list[str]:
    """What a reader needs to repeat the run, and the head of the table."""
    versions = [f"{name} {metadata.version(name)}" for name in ("jax", "jaxlib", "numpy", "scipy")]
    kinds = Counter(device.device_kind for device in jax.devices())
    devices = ", ".join(f"{count} × {kind}" for kind, count in kinds.items())
    settings = jax.config.values
    cached = settings["jax_enable_compilation_cache"] and settings["jax_compilation_cache_dir"]
    return [
        f"- Versions: jaxpore {__version__}, {', '.join(versions)}, Python {platform.python_version()}",
        f"- Devices: {devices} ({jax.default_backend()}), on {platform.system()} {platform.machine()}",
        f"- Size: {shape_text(shape)} voxels",
        f"- Compilation cache: {'on, so a later run has shorter first calls' if cached else 'off'}",
        "",
        _line(_TITLES, kernels),
        _line(["-" * max(width, 3) for width in _widths(kernels)], kernels),
    ]


def row(outcome: Outcome, kernels: Sequence[Kernel]) -> str:
    times = ["" if seconds is None else number(seconds, 2) for seconds in (outcome.first, outcome.warm)]
    failure = printable(outcome.failure or "")[:_LONGEST_FAILURE].replace("|", "\\|")
    result = f"FAILED: {failure}" if failure else "ok"
    return _line([outcome.kernel.name, outcome.kernel.known_from, *times, result], kernels)


def _widths(kernels: Sequence[Kernel]) -> list[int]:
    rows = [_TITLES, *((kernel.name, kernel.known_from, "", "", "") for kernel in kernels)]
    return [max(map(len, column)) for column in zip(*rows, strict=True)]


def _line(cells: Sequence[str], kernels: Sequence[Kernel]) -> str:
    return f"| {' | '.join(map(str.ljust, cells, _widths(kernels)))} |"
