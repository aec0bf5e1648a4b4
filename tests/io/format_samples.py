"""Matrices and graphs written out in each format by code that shares nothing with the readers."""

import io

import numpy as np
import scipy.io
import scipy.sparse

HAMMING = np.array([[1, 0, 0, 1, 1, 1, 0], [0, 1, 0, 1, 1, 0, 1], [0, 0, 1, 0, 1, 1, 1]])
SHIFTS = [[1, 2, -1, 0], [3, -1, 4, 2]]
PAIRS = [(0, 1), (0, 2), (0, 4), (1, 2), (2, 3), (3, 4)]
ADJACENCY = np.zeros((5, 5), int)
ADJACENCY[tuple(np.transpose(PAIRS))] = 1
ADJACENCY += ADJACENCY.T
NR_TABLE = [
    (0, 0, [250, 31, 7, 22, 21, 29, 0, 13]),
    (0, 1, [6, 19, 15, 16, 19, 11, 0, 22]),
    (0, 3, [2, 5, 10, 9, 18, 16, 0, 12]),
    (1, 1, [15, 36, 4, 9, 18, 33, 0, 13]),
    (1, 2, [10, 18, 24, 7, 21, 20, 0, 8]),
]


def text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def lifted(shifts, lifting):
    def block(shift):
        listed = shift if isinstance(shift, tuple) else [shift] * int(shift >= 0)
        circulants = (np.roll(np.eye(lifting, dtype=int), s, axis=1) for s in listed)
        return sum(circulants, np.zeros((lifting, lifting), int))

    return np.block([[block(shift) for shift in row] for row in shifts])


def alist(H, *, padded=False, field=None, base=1, largest=True, halves=(0, 1)):
    sides = H.T, H
    weights = [np.count_nonzero(side, axis=1) for side in sides]
    lines = [[*H.shape[::-1], *[field] * bool(field)]]
    lines += [[weights[0].max(), weights[1].max()]] * largest + weights
    for half in halves:
        for vector in sides[half]:
            entries = [(at + base, vector[at]) for at in np.flatnonzero(vector)]
            entries += [(base - 1, 0)] * (weights[half].max() - len(entries)) * padded
            lines.append([number for entry in entries for number in entry[: 1 + bool(field)]])
    return text(lines)


def qc(shifts, lifting):
    rows = [["&".join(map(str, np.atleast_1d(block))) for block in row] for row in shifts]
    return text([(len(shifts[0]), len(shifts), lifting), *rows])


def nr(table=NR_TABLE):
    lines = ["Row index;Column index;Set index ;;;;;;;\n;;0;1;2;3;4;5;6;7\n"]
    for at, (row, column, shifts) in enumerate(table):
        lines.append(text([["" if at and table[at - 1][0] == row else row, column, *shifts]], ";"))
    return "".join(lines)


def row_lists(H, base=1):
    return text(np.flatnonzero(row) + base for row in H)


def mtx(H):
    entries = [(r + 1, c + 1, H[r, c]) for r, c in np.argwhere(H)]
    banner = "%%MatrixMarket matrix coordinate integer general\n"
    return banner + text([(*H.shape, len(entries)), *entries])


def metis(A):
    return text([(len(A), A.sum() // 2)]) + row_lists(A)


def dimacs(A):
    pairs = np.argwhere(np.triu(A)) + 1
    return text([("p edge", len(A), len(pairs)), *(("e", *pair) for pair in pairs)])


def pchk(H):
    words = [0x5080, *H.shape]
    for at, row in enumerate(H):
        words += [-at - 1, *(np.flatnonzero(row) + 1)] * int(row.any())
    return np.array([*words, 0], "<i4").tobytes()


def saved(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    return buffer.getvalue()


def mat73(**variables):
    import h5py

    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        for name, matrix in variables.items():
            if scipy.sparse.issparse(matrix):
                item, columns = file.create_group(name), matrix.tocsc()
                item.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
                item["jc"], item["ir"] = columns.indptr.astype("u8"), columns.indices.astype("u8")
                item["data"] = columns.data.astype(float)
            else:
                item = file.create_dataset(name, data=np.atleast_2d(matrix).T.astype(float))
            item.attrs["MATLAB_class"] = np.bytes_("double")
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    return header + buffer.getvalue()[len(header) :]


def dvb_matrix(table, length):
    checks = length - 360 * len(table)
    H = np.zeros((checks, length), np.int8)
    for group, addresses in enumerate(table):
        for bit in range(360):
            for address in addresses:
                H[(address + bit * checks // 360) % checks, 360 * group + bit] = 1
    H[:, -checks:] = np.eye(checks) + np.eye(checks, k=-1)
    return H


def nr_matrix(shift_set, lifting):
    shifts = [[-1] * 4 for _ in range(2)]
    for row, column, listed in NR_TABLE:
        shifts[row][column] = listed[shift_set] % lifting
    return lifted(shifts, lifting)


_DVB = [[0, 701, 33, 54], [1, 412, 700, 9]]
_SPARSE = scipy.sparse.csr_array(HAMMING)
# Name: the format, the content, the options it needs, and the matrix it holds.
TEXTS = {
    "alist": ("alist", alist(HAMMING), {}, HAMMING),
    "padded alist": ("alist", alist(HAMMING, padded=True), {}, HAMMING),
    "non-binary alist": ("alist", alist(3 * HAMMING, field=4), {}, HAMMING),
    "qc": ("qc", qc(SHIFTS, 5), {}, lifted(SHIFTS, 5)),
    "bare qc": ("qc", text(SHIFTS), {"lifting": 5}, lifted(SHIFTS, 5)),
    "nr": ("nr", nr(), {"lifting": 6}, nr_matrix(1, 6)),
    "dvb": ("dvb", text(_DVB), {"format": "dvb", "block_length": 1440}, dvb_matrix(_DVB, 1440)),
    "dense": ("dense", text(HAMMING), {}, HAMMING),
    "rows": ("rows", row_lists(HAMMING), {"format": "rows"}, HAMMING),
    "mtx": ("mtx", mtx(HAMMING), {}, HAMMING),
    "edges": ("edges", text(PAIRS), {}, ADJACENCY),
    "named edges": (
        "edges",
        "source,target\n"
        + text(np.array(list("abcde"))[[(0, 1), (1, 2), (2, 3), (3, 4), (0, 2), (0, 4)],], ","),
        {},
        ADJACENCY,
    ),
    "dimacs": ("dimacs", dimacs(ADJACENCY), {}, ADJACENCY),
    "metis": ("metis", metis(ADJACENCY), {}, ADJACENCY),
}
BINARIES = {
    "npy": ("npy", saved(np.save, HAMMING), {}, HAMMING),
    "npz": ("npz", saved(scipy.sparse.save_npz, _SPARSE, compressed=False), {}, HAMMING),
    "full npz": ("npz", saved(np.savez_compressed, H=HAMMING, rate=0.5), {}, HAMMING),
    "mat": ("mat", saved(scipy.io.savemat, {"H": HAMMING, "n": 7}), {}, HAMMING),
    "sparse mat": ("mat", saved(scipy.io.savemat, {"H": _SPARSE * 1.0}), {}, HAMMING),
    "packed mat": (
        "mat",
        saved(scipy.io.savemat, {"H": _SPARSE > 0}, do_compression=True),
        {},
        HAMMING,
    ),
    "pchk": ("pchk", pchk(HAMMING), {}, HAMMING),
}
SAMPLES = TEXTS | BINARIES


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def holds(graph, matrix):
    """Whether the graph's H, or its adjacency matrix, has this matrix's pattern."""
    return np.array_equal(graph.to_scipy().toarray(), np.asarray(matrix) != 0)
