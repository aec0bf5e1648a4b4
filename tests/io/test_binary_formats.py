import pickle
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from format_samples import ADJACENCY, HAMMING, SHIFTS, holds, lifted, mat73, pchk, saved

from gpucycles import InputError

SPARSE = scipy.sparse.csr_array(HAMMING)


def mat5(**variables):
    return saved(scipy.io.savemat, variables)


def npz(**variables):
    return saved(np.savez, **variables)


@pytest.mark.parametrize("dtype", [bool, "u1", ">i4", "f2", "f8"])
def test_npy_types_and_orders(load, dtype):
    assert holds(load(saved(np.save, np.asfortranarray(HAMMING.astype(dtype)))), HAMMING)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz_layouts(load, layout):
    assert holds(load(saved(scipy.sparse.save_npz, SPARSE.asformat(layout))), HAMMING)


@pytest.mark.parametrize("matrix", [HAMMING, SPARSE * 1.0])
def test_mat_versions(load, matrix):
    assert holds(load(mat73(H=matrix, n=7)), HAMMING)
    assert holds(load(mat5(H=matrix, note="text", code={"n": 7}, sizes=[3, 7])), HAMMING)
    assert holds(load(saved(scipy.io.savemat, {"H": matrix * 1.0}, format="4"), "old.mat"), HAMMING)


def test_mat_73_without_h5py_names_the_extra(load, monkeypatch):
    content = mat73(H=HAMMING)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"\[hdf5\] extra"):
        load(content)


@pytest.mark.parametrize("save", [mat5, mat73, npz])
def test_several_matrices_are_listed(load, save):
    content = save(A=ADJACENCY, H=HAMMING)
    with pytest.raises(InputError, match=r"--variable among 'A' \(5 x 5\), 'H' \(3 x 7\)"):
        load(content)
    with pytest.raises(InputError, match=r"'G' names no .* 'H' \(3 x 7\)"):
        load(content, variable="G")
    assert holds(load(content, variable="H"), HAMMING)
    assert load(content, variable="A").kind == "general"


@pytest.mark.parametrize("save", [mat5, mat73, npz, lambda B: saved(np.save, B)])
def test_stored_exponent_matrix(load, save):
    content = save(B=np.array(SHIFTS))
    assert holds(load(content, lifting=5), lifted(SHIFTS, 5))
    with pytest.raises(InputError, match="--lifting"):
        load(content)


def test_full_matrix_that_may_be_shifts_warns(load):
    with pytest.warns(UserWarning, match="--lifting"):
        load(saved(np.save, [[1, 2, 4], [5, 10, 20]]))


def test_pchk_with_empty_rows_and_columns(load):
    H = np.pad(HAMMING, 1)
    assert holds(load(pchk(H)), H)


def test_no_pickle_is_loaded(load, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    trapped = np.array([[Trap(), 1], [0, 1]], object)
    for content in (saved(np.save, trapped), npz(H=trapped), npz(H=SPARSE)):
        with pytest.raises(InputError, match="never loaded"):
            load(content)
    with pytest.raises(InputError):
        load(pickle.dumps(Trap()), "code.npy")
    assert not (tmp_path / "sprung").exists()


def test_hdf5_storage_in_another_file_is_not_opened(load, tmp_path):
    import h5py

    (tmp_path / "other").write_bytes(bytes([1] * 6))
    with h5py.File(tmp_path / "linked", "w") as file:
        file.create_dataset("H", (3, 2), "u1", external=[(tmp_path / "other", 0, 6)])
    with pytest.raises(InputError, match="other files"):
        load((tmp_path / "linked").read_bytes(), format="mat")
