"""`cablelife-cli` runs the engine without a window. Each module turns flags into a project, and a result into JSON."""
