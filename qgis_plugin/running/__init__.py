"""Get a job done by the worker: in a child process, after installing libraries if need be."""
