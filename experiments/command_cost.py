"""Runs a `jaxpore` command in a process of its own, and measures its time, compile time and memory."""

import atexit
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.release import ROOT, command


def cost(*arguments: object, cache: str | Path | None = None, package: Path = ROOT) -> dict[str, float]:
    """`cache` is the folder of JAX's persistent cache; by default an empty one. `package` holds jaxpore."""
    with tempfile.TemporaryDirectory() as scratch:
        environment = {key: value for key, value in os.environ.items() if not key.startswith("JAX_")}
        figures = Path(scratch, "figures.json")
        start = time.perf_counter()
        subprocess.run(
            command(package, __spec__.name, figures, *arguments),
            env=environment | {"XDG_CACHE_HOME": str(cache or scratch)},
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return {"seconds": time.perf_counter() - start} | json.loads(figures.read_text())


def peak_gib() -> float:
    # ru_maxrss would inherit the peak of the process that started this one.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    return int(peak.split()[1]) / 2**20


def _run(figures: Path) -> None:
    import jax.monitoring

    from jaxpore.cli.main import main

    found = {"compile_seconds": 0.0, "lowering_seconds": 0.0, "compiled": 0}

    def add_time(event: str, duration: float, **_: object) -> None:
        if event.endswith("backend_compile_duration"):  # this includes loading from the cache
            found["compile_seconds"] += duration
        elif event.endswith("jaxpr_to_mlir_module_duration"):
            found["lowering_seconds"] += duration

    def count(event: str, **_: object) -> None:
        found["compiled"] += event.endswith("cache_misses")

    def finish() -> None:
        usage = resource.getrusage(resource.RUSAGE_SELF)
        totals = {"cpu_seconds": usage.ru_utime + usage.ru_stime, "peak_gib": peak_gib()}
        figures.write_text(json.dumps(found | totals))

    jax.monitoring.register_event_duration_secs_listener(add_time)
    jax.monitoring.register_event_listener(count)
    atexit.register(finish)
    main()


if __name__ == "__main__":
    _run(Path(sys.argv.pop(1)))
