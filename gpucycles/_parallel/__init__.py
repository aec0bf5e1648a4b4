"""The workers that run a job: this machine's threads, its GPUs, or a Dask cluster."""
