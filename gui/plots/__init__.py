"""This package draws figures with pyqtgraph, for the screen and for paper."""
