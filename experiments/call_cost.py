"""Calls `local_percolation` in a process of its own, and measures its time and memory."""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from experiments.command_cost import peak_gib
from experiments.release import ROOT, command


def call_cost(images: np.ndarray, way: str, *, repeats: int, package: Path = ROOT) -> dict[str, Any]:
    """The median time for a stack of images, the peak memory of the process, and a digest of the flags.

    `way` is "plain" or "jit" for one call an image, or "vmap". JAX is as a notebook finds it.
    """
    environment = {key: value for key, value in os.environ.items() if not key.startswith("JAX_")}
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "images.npy"), images)
        arguments = command(package, __spec__.name, file, way, repeats)
        return json.loads(
            subprocess.run(arguments, env=environment, stdout=subprocess.PIPE, check=True).stdout
        )


def _run(file: str, way: str, repeats: str) -> None:
    import jax

    from jaxpore.measure import local_percolation

    def plain(image: jax.Array) -> jax.Array:
        return local_percolation(image, 20)

    images = np.load(file)
    function = {"plain": plain, "jit": jax.jit(plain), "vmap": jax.vmap(plain)}[way]
    inputs = jax.device_put([images] if way == "vmap" else list(images))
    seconds = []
    for _ in range(int(repeats) + 1):
        found, start = [], time.perf_counter()
        found.extend(jax.block_until_ready([function(each) for each in inputs]))
        seconds.append(time.perf_counter() - start)
    figures = {"seconds": np.median(seconds[1:]), "first_seconds": seconds[0], "peak_gib": peak_gib()}
    print(json.dumps(figures | {"digest": hashlib.sha256(np.array(found).tobytes()).hexdigest()[:16]}))


if __name__ == "__main__":
    _run(*sys.argv[1:])
