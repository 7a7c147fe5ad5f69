"""The samples of the paper experiment, at its sizes and parameters, and the cache that keeps them."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxpore
from jaxpore import measure, models
from jaxpore.core.atomic import replacing
from jaxpore.models import Target, sandstone, swaps

OUTPUT = Path(__file__).parent / "output" / "paper"
SEED = 0


def _write_json(path: Path, values: dict) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(values))


def _cache(suffix: str, write: Callable, read: Callable) -> Callable[..., Any]:
    def cached(name: str, compute: Callable, *arguments: Any, **options: Any) -> Any:
        path = OUTPUT / f"{name}{suffix}"
        if not path.exists():
            start = time.process_time()
            write(path, compute(*arguments, **options))
            print(f"{name}: {time.process_time() - start:.0f} s of CPU", flush=True)
        return read(path)

    return cached


cached_image = _cache(".npy", jaxpore.write, np.load)
cached_json = _cache(".json", _write_json, lambda path: json.loads(path.read_text()))
cached_result = _cache("", lambda folder, result: jaxpore.save(folder, result, report=False), jaxpore.load)


def berea_block(path: str) -> np.ndarray:
    """The middle of Berea, at the size of the paper's scan."""
    return cached_image("berea-rock", lambda: np.asarray(jaxpore.read(path, pore=0))[50:349, 50:350, 50:350])


def stand_in() -> Target:
    """A target with the porosity, specific surface and decay length of the paper's Fontainebleau scan."""
    r = np.arange(129)
    return Target.from_correlation(0.1355, np.exp(-r / 5.6) * np.cos(np.pi * r / 36))


def _bed(seed: int, target: Target, cement: float | None = None) -> sandstone.Sandstone:
    """Grains as measured on the rock, or else of 200 µm at 7.5 µm a voxel."""
    sizes = sandstone.log_normal_sizes(200 / 7.5, 0.15) if target.image is None else None
    options = {"grain_sizes": sizes, "compaction": 0.1, "growth_exponent": -0.6, "cement": cement}
    return sandstone.simulate(jax.random.key(seed), target, (255,) * 3, **options)


def diagenesis(name: str, target: Target) -> np.ndarray:
    rock = _bed(SEED, target)
    _write_json(OUTPUT / f"{name}-run.json", {"cement": float(rock.cement)})
    return np.asarray(rock.pore)


def other_beds() -> dict:
    """What the paper's own cement constant leaves, and whether z is best connected in other beds too."""
    rows = {"porosity with a = 2.9157": [float(_bed(SEED, stand_in(), 2.9157).pore.mean())]}
    for seed in range(SEED + 1, SEED + 5):
        percolates = np.asarray(measure.local_percolation(_bed(seed, stand_in()).pore, 20))
        rows[f"p_x, p_y, p_z at L = 20, seed {seed}"] = percolates.mean((1, 2, 3))[::-1].tolist()
    return rows


def gaussian(target: Target) -> np.ndarray:
    isotropic = Target(target.porosity, target.along_axes(3).mean(axis=0))
    return np.asarray(models.gaussian(jax.random.key(SEED), isotropic, (256,) * 3, truncate=30))


def annealing(name: str, target: Target) -> np.ndarray:
    """The paper's run, to its stopping rule. Its history goes to NAME-run.json."""
    history, start = [], time.process_time()
    for _, state in swaps.run(jax.random.key(SEED), target, (256,) * 3, rules=swaps.PAPER):
        history.append(
            (state.proposals, int(state.accepted), float(state.misfit), time.process_time() - start)
        )
        print(
            "{:.3g} proposals, {} accepted, misfit {:.2g}, {:.0f} s of CPU".format(*history[-1]), flush=True
        )
    _write_json(OUTPUT / f"{name}-run.json", {"history": history, "idle": int(state.idle)})
    return np.asarray(state.image)


def gradient(path: str) -> np.ndarray:
    """At 200³, from the first 200³ of the scan."""
    target = Target.from_image(np.asarray(jaxpore.read(path, pore=0))[:200, :200, :200])
    return np.asarray(models.gradient(jax.random.key(SEED), target, (200,) * 3))
