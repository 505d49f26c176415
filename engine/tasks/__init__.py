"""Each task has a folder here with its tabs, which turn a study's results into sentences, tables and figures."""
