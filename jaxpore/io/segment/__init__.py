"""From stored values to the pore and the mask."""
