"""The machines that run kernels: the CPU (`native`) and a GPU (`cuda`), behind one `Device`."""
