"""Counts how often the host waits for a device, which an accelerator pays for in latency."""

import ctypes
import inspect
import threading
import traceback
import weakref
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import jax
import jax.numpy as jnp

_READS = ("__array__", "__bool__", "__complex__", "__float__", "__format__", "__index__", "__int__")
_READS += ("__repr__", "__str__", "item", "tobytes", "tolist")


class RoundTrips:
    """The `places` at which the host waited, as "file:line", and the `count` of all waits."""

    def __init__(self):
        self.places = Counter()

    @property
    def count(self):
        return self.places.total()

    def at(self, file):
        """The waits in the source file of this name."""
        return sum(count for place, count in self.places.items() if f"/{file}:" in place)


@contextmanager
def round_trips():
    """Count the waits of all threads: `with round_trips() as trips: ...`, and then `trips.count`.

    A round trip is one read of a device array (`float`, `if`, `np.asarray`, any NumPy function, ...), one
    `jax.device_get` of however many arrays, or one `block_until_ready`. JAX keeps the host's copy of an
    array, so reading it again is free.
    """
    trips, lock, thread = RoundTrips(), threading.Lock(), threading.local()
    fetched = weakref.WeakValueDictionary()
    array_type = type(jnp.zeros(()))

    def counted(wait, *, copies):
        def counting(values, *arguments, **keywords):
            if getattr(thread, "waiting", False):
                return wait(values, *arguments, **keywords)
            with lock:
                leaves = jax.tree.leaves(values)
                new = {id(each): each for each in leaves if type(each) is array_type}
                if any(identity not in fetched for identity in new):
                    trips.places[_caller()] += 1
                if copies:
                    fetched.update(new)
            thread.waiting = True
            try:
                return wait(values, *arguments, **keywords)
            finally:
                thread.waiting = False

        return counting

    waits = [(array_type, name, True) for name in _READS] + [(jax, "device_get", True)]
    waits += [(owner, "block_until_ready", False) for owner in (array_type, jax)]
    with ExitStack() as stack:
        stack.enter_context(_without_buffers(array_type))
        for owner, name, copies in waits:
            stack.enter_context(mock.patch.object(owner, name, counted(getattr(owner, name), copies=copies)))
        yield trips


def _caller():
    """The innermost line that is not of an installed library."""
    for frame, line in traceback.walk_stack(inspect.currentframe()):
        file = Path(frame.f_code.co_filename)
        if file != Path(__file__) and ("site-packages" not in file.parts or "jaxpore" in file.parts):
            return f"{file.parent.name}/{file.name}:{line}"
    return "elsewhere"


@contextmanager
def _without_buffers(array_type):
    """Make NumPy call `__array__`, as on an accelerator. On a CPU it would read the memory unseen.

    Python 3.11 has no `__buffer__` to replace, so this empties the type's C slot for a while.
    """
    get_slot = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_int)
    get_buffer = get_slot(("PyType_GetSlot", ctypes.pythonapi))(array_type, 1)  # Py_bf_getbuffer
    # In a PyTypeObject, `tp_as_buffer` is 18 words after the header of every object.
    field = id(array_type) + object.__basicsize__ + 18 * ctypes.sizeof(ctypes.c_void_p)
    slot = ctypes.c_void_p.from_address(ctypes.c_void_p.from_address(field).value)
    assert slot.value == get_buffer, "this Python lays out its types in another way"
    slot.value = None
    try:
        yield
    finally:
        slot.value = get_buffer


def paced(seconds):
    """Let the models and solvers come back after so long: with 0 at each step, and with 1e9 when done."""
    return mock.patch("jaxpore.core.pace._SECONDS", seconds)
