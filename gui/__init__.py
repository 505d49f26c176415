"""This package is the Qt window. It gathers input and shows blocks, and holds no formula."""
