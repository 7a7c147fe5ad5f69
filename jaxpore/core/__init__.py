"""What every part shares: the scan, the one check of an image, axes, units, memory and messages."""
