"""How an image is cut into tiles, and how those are shared out among devices and hosts."""
