"""What decides the speed on an accelerator, counted on any machine: python -m experiments.latency BEREA

Round trips
    The times that the host waits for a device: a read of an array, a `device_get` of however many, or a
    `block_until_ready`. They are those of a second call, with a progress callback as a command has. The
    models and the solvers also come back every two seconds, so a slower machine counts a few more.
Sequential steps
    The launches of compiled programs, and the turns of all loops in them, at any depth. On one device each
    must wait for the one before. A step is several operations, which a compiler fuses in its own way.
Elements in a step
    The size of the widest operation of a step, apart from the loops inside it, as a mean over the steps.
    For an update of part of an array that is the part, and for a sum it is what is summed.

The counts are for one device, and for the path that a GPU takes: `lax.platform_dependent` is resolved as for
CUDA, and `jax.default_backend()` says "gpu". Each job runs in a process of its own and uses public names
only, so `--package` can name a folder with another release of jaxpore.
"""

import argparse
import inspect
import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

ROOT = Path(__file__).resolve().parents[1]
SIDES = {
    "analyze": 128,
    "gaussian": 64,
    "annealing": 64,
    "diagenesis": 64,
    "gradient": 48,
    "gradient-correlation": 48,
    "formation-factor": 96,
    "permeability": 96,
}
"""The jobs, and the side of the corner of Berea that each works on."""

Figures = dict[str, Any]


def measure(job: str, berea: str | Path, *, package: str | Path = ROOT, side: int | None = None) -> Figures:
    """`count` of one of the `SIDES`, in a new process that imports jaxpore from the folder `package`."""
    # The package's folder may have `experiments` and `tests` too, so it leaves the path after the import.
    program = (
        "import sys; sys.path.insert(0, sys.argv[1]); import jaxpore; sys.path[0] = sys.argv[2]\n"
        "from experiments.latency import _child; _child(*sys.argv[3:])"
    )
    arguments = Path(package).resolve(), ROOT, job, berea, side or SIDES[job]
    with tempfile.TemporaryDirectory() as cache:  # `gradient` would compile again for the second call
        caching = {"JAX_COMPILATION_CACHE_DIR": cache, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
        child = subprocess.run(
            [sys.executable, "-c", program, *map(str, arguments)],
            env=caching | dict(os.environ) | {"JAX_NUM_CPU_DEVICES": "1"},
            stdout=subprocess.PIPE,
            check=True,
        )
    return json.loads(child.stdout)


def count(work: Callable[[], Any]) -> Figures:
    """Call `work` twice in this process: "round_trips", "steps", "elements", and where they arise.

    "places" has the round trips by line, and "loops" the steps and elements of each loop, for `in_file`.
    """
    import jax

    from experiments.step_counter import counted_steps
    from tests.round_trips import round_trips

    with mock.patch.object(jax, "default_backend", lambda: "gpu"):
        with counted_steps() as tally:
            work()
        with round_trips() as trips:
            jax.device_get(work())
    jax.clear_caches()  # of what was traced for a GPU
    loops = [
        {"nest": list(nest), "steps": steps, "elements": elements / steps}
        for nest, (steps, elements) in tally.items()
        if steps
    ]
    return {"round_trips": trips.count, **_pooled(loops), "places": dict(trips.places), "loops": loops}


def in_file(figures: Figures, name: str, *, nested: bool = False) -> Figures:
    """The "steps" and "elements" of the loops written in the file whose path ends in `name`, as "sweep.py".

    With `nested`, also of the loops of other files that run inside them.
    """

    def belongs(nest: list[str]) -> bool:
        return any(Path(place.rpartition(":")[0]).match(name) for place in (nest if nested else nest[-1:]))

    return _pooled(loop for loop in figures["loops"] if belongs(loop["nest"]))


def _pooled(loops: Iterable[Figures]) -> Figures:
    loops = list(loops)
    steps = sum(loop["steps"] for loop in loops)
    elements = sum(loop["steps"] * loop["elements"] for loop in loops)
    return {"steps": steps, "elements": round(elements / max(steps, 1))}


def _work(job: str, image: Any) -> Callable[[], Any]:
    import jax

    import jaxpore
    from jaxpore import models, transport

    if job == "analyze":
        return partial(jaxpore.analyze, image, progress=lambda *_: None)
    if job in ("formation-factor", "permeability"):
        return partial(getattr(transport, job.replace("-", "_")), image, 0, progress=lambda *_: None)
    name, _, match = job.partition("-")
    options: dict[str, Any] = {"match": match} if match else {}
    if name == "diagenesis":
        options["grain_sizes"] = models.sandstone.log_normal_sizes(12)
    arguments = jax.random.key(0), models.Target.from_image(image), image.shape
    model = partial(getattr(models, name), *arguments, **options)
    if name == "gaussian" and "progress" not in inspect.signature(model).parameters:  # in the first release
        return model
    return partial(model, progress=lambda *_: None)


def _child(job: str, berea: str, side: str) -> None:
    import jaxpore

    warnings.simplefilter("ignore", jaxpore.Notice)
    image = jaxpore.read(berea, crop=",".join([f"0:{side}"] * 3)).pore
    print(json.dumps(count(_work(job, image))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("berea")
    parser.add_argument("--jobs", nargs="+", choices=SIDES, default=list(SIDES))
    parser.add_argument("--package", default=ROOT, help="the folder that holds the jaxpore to measure")
    parser.add_argument("--side", type=int, help="of the image, in place of each job's own")
    parser.add_argument("--file", default="sweep.py", help="also give the loops of this source file alone")
    given = parser.parse_args()
    print("| Job | Round trips | Sequential steps | Elements in a step |\n|---|---|---|---|")
    for job in given.jobs:
        found = measure(job, given.berea, package=given.package, side=given.side)
        rows = [(f"{job}, {given.side or SIDES[job]}³", f"{found['round_trips']:,}", found)]
        rows.append((f"… the loops of {given.file}", "", in_file(found, given.file)))
        rows.append(("… with the loops inside them", "", in_file(found, given.file, nested=True)))
        for name, trips, part in rows:
            if part["steps"]:
                print(f"| {name} | {trips} | {part['steps']:,} | {part['elements']:,} |", flush=True)


if __name__ == "__main__":
    main()
