"""These tabs show a laboratory ageing test, and the calibration that is made from it."""
