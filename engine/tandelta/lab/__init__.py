"""These modules turn the series of a laboratory ageing test into a calibration."""
