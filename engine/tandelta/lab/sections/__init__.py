"""The tabs about an ageing test."""
