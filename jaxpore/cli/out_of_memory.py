"""What a command says when the host or a device has no memory left."""

from jaxpore.core.feedback import keyword, offered
from jaxpore.core.formatting import listed

_REMEDIES = {"crop": "a", "size": "a smaller", "memory": "a smaller"}


def out_of_memory(error: Exception) -> str | None:
    """None for any other error. JAX has one class for all failures of a device, so its status tells."""
    if not isinstance(error, MemoryError) and "RESOURCE_EXHAUSTED" not in str(error):
        return None
    remedies = [f"{words} {keyword(name)}" for name, words in _REMEDIES.items() if offered(name)]
    return "out of memory. " + (f"Give {listed(remedies, 'or')}." if remedies else "Close other programs.")
