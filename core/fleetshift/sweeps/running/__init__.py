"""The parts of `runner.Runner`: child processes, a Dask cluster, and results kept on disk."""
