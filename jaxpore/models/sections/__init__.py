"""What sections say of the volume that they were cut from. `Target.from_sections` is the way in."""
