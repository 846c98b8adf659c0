"""Stand physics and the sensor chain. Nothing here uses the formulas that it is compared with."""
