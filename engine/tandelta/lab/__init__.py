"""Tan δ in the laboratory: ageing series and the calibration made from them."""
