"""Checks each kernel against a known answer on the devices at hand, and times it."""
