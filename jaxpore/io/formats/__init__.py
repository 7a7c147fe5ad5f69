"""From bytes to values. A format's module has `read(source, layout)`, and perhaps `write`."""
