import gc

import pytest

from gpucycles._devices import cuda


@pytest.fixture(autouse=True)
def no_idle_collection():
    """Device memory must be given back by reference counts, as the collector may come late."""
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def transfers(monkeypatch):
    """The host's side of every upload and download, on an emulated GPU or a real one."""
    seen = {"up": [], "down": []}
    upload, download = cuda.CudaDevice.upload, cuda.CudaDevice.download

    def noted_upload(device, array):
        seen["up"].append(array)
        return upload(device, array)

    def noted_download(device, array):
        seen["down"].append(download(device, array))
        return seen["down"][-1]

    monkeypatch.setattr(cuda.CudaDevice, "upload", noted_upload)
    monkeypatch.setattr(cuda.CudaDevice, "download", noted_download)
    return seen
