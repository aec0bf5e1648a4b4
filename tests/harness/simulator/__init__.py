"""A simulated GPU under the real CuPy, for Linux on x86-64. `.ci/simulate` starts a program on it.

CuPy 14.3 calls CUDA through `cuda.bindings`, whose functions are replaced here by those of
driver.cpp. NVRTC compiles each kernel as it would for a real GPU, translation.py turns its PTX into
C++, and launch.h runs that with a fibre for each thread.

It shows nothing of machine code, of a GPU's memory order or of time. Libraries that come compiled
for a GPU, such as cuSPARSE, CUB and Thrust, cannot run on it.
"""
