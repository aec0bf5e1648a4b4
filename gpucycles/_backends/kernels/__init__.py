"""The three methods as kernels: each `.cuh` file is launched by the module of the same name."""
