"""This package holds the other tests of a visit: partial discharge, the sheath test and the withstand test."""
