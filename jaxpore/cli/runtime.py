"""Sets JAX up for a command: all cores, and the compilation cache. The library never does."""

import os
from collections import Counter
from pathlib import Path

from jaxpore.cli.console import say
from jaxpore.core.cores import usable_cores


def _cache_folder() -> str | None:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "jaxpore")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


def configure_jax() -> None:
    """Make each core a device and turn on the persistent cache, unless JAX's own variables say otherwise."""
    import jax

    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        jax.config.update("jax_compilation_cache_dir", _cache_folder())
    if "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS" not in os.environ:
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    if "JAX_NUM_CPU_DEVICES" not in os.environ and "device_count" not in os.environ.get("XLA_FLAGS", ""):
        try:
            jax.config.update("jax_num_cpu_devices", usable_cores())
        except RuntimeError:  # the command was called from a program in which JAX already runs
            return


def announce_devices() -> None:
    import jax

    kinds = Counter(device.device_kind for device in jax.devices())
    hosts = f" on {jax.process_count()} hosts" if jax.process_count() > 1 else ""
    say(f"Devices: {', '.join(f'{count} × {kind}' for kind, count in kinds.items())}{hosts}")
