"""Making, storing and applying calibrations."""
