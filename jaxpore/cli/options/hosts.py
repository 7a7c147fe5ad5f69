"""The flags that join several hosts into one run."""

import functools
import os
from collections.abc import Callable
from typing import Any

import click

from jaxpore.cli.console import say
from jaxpore.cli.runtime import configure_jax
from jaxpore.core.feedback import InputError

_PATIENCE_SECONDS = 30


_HOST_FLAGS = (
    click.option(
        "--coordinator", metavar="HOST:PORT", help="Run on several hosts; the address of the first."
    ),
    click.option("--processes", type=click.IntRange(1), help="With --coordinator: how many take part."),
    click.option(
        "--process-id", type=click.IntRange(0), help="With --coordinator: this one's number, from 0."
    ),
)


def _join_hosts(coordinator: str | None, processes: int | None, process_id: int | None) -> None:
    import jax

    given = [flag is not None for flag in (coordinator, processes, process_id)]
    if any(given) and (not all(given) or (process_id or 0) >= (processes or 0)):
        raise InputError("several hosts need --coordinator, --processes and a --process-id below that.")
    # Only srun sets the step's size, so a single command in a job of many tasks does not wait for others.
    if any(given) or int(os.environ.get("SLURM_STEP_NUM_TASKS", 1)) > 1:
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            coordinator_bind_address=coordinator if _is_loopback(coordinator) else None,
            heartbeat_timeout_seconds=_PATIENCE_SECONDS,
        )


def _is_loopback(address: str | None) -> bool:
    return address is not None and address.startswith(("localhost:", "127."))


def host_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags for several hosts to `command`, and set JAX up before it runs."""

    @functools.wraps(command)
    def started(
        *, coordinator: str | None, processes: int | None, process_id: int | None, **options: Any
    ) -> Any:
        from jaxpore.analysis.tiling.workers import HostLostError

        configure_jax()
        _join_hosts(coordinator, processes, process_id)
        try:
            return command(**options)
        except HostLostError as error:
            say(f"Error: {error}")
            os._exit(1)  # a normal exit would wait for the lost host

    for flag in reversed(_HOST_FLAGS):
        started = flag(started)
    return started
