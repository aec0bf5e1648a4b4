import pytest
from format_samples import as_bytes

from gpucycles._io import read


@pytest.fixture
def load(tmp_path):
    """Read text or bytes from a file whose name, by default, gives no hint."""

    def load(content, name="sample", **options):
        (tmp_path / name).write_bytes(as_bytes(content))
        return read(tmp_path / name, **options)

    return load
