// The extension module: the kernels and the planning steps, compiled for the CPU. A kernel runs as
// one team of one thread.
#include "binding.hpp"
// Python's header has to come before any other.
#include "../_cycles/dense/dense.cuh"
#include "../_cycles/frontier/adjoint.cuh"
#include "../_cycles/frontier/filter/row_filter.hpp"
#include "../_cycles/frontier/filter/warp_filter.cuh"
#include "../_cycles/frontier/frontier.cuh"
#include "../_cycles/join/join.cuh"
#include "../_cycles/join/listing.hpp"
#include "../_cycles/liftings/forms.cuh"
#include "../_cycles/liftings/polynomials.cuh"
#include "../_cycles/recurrence/closed_walks.hpp"
#include "../_cycles/recurrence/pivot.cuh"
#include "../_cycles/recurrence/recurrence.cuh"
#include "../_cycles/shared/add_rows.cuh"
#include "../_cycles/shared/edge_counts.hpp"
#include "../_girth/biconnected.hpp"
#include "../_girth/cycles_via.hpp"
#include "../_girth/search.hpp"
#include "../_graph/clean_rows.cuh"
#include "../_prepare/adjacency.hpp"
#include "../_prepare/numbering.cuh"
#include "../_prepare/pruning.cuh"
#include "../_sets/trapping/job.hpp"
#include "../_sets/trapping/search.hpp"
#include "../codes/_girth_growth.hpp"
#include "../codes/_shifts/forms.hpp"
#include "../codes/_shifts/products.hpp"
#include "../codes/_shifts/scan.hpp"
#include "../codes/_shifts/tabu.hpp"

bool call_is_interrupted() { return current_call->is_interrupted(); }

// If this were inlined, its rare path would take registers from every loop that calls it.
#ifdef __GNUC__
__attribute__((noinline))
#endif
bool interrupted() {
    return call_is_interrupted();
}

namespace {

PyObject* simd_level(PyObject*, PyObject* arguments) {
    int cap = -1;
    if (!PyArg_ParseTuple(arguments, "|i", &cap)) return nullptr;
    if (cap >= 0) simd_in_use = smaller(cap, best_simd_level());
    return PyLong_FromLong(simd_in_use);
}

PyObject* address(PyObject*, PyObject* array) {
    Py_buffer view;
    if (PyObject_GetBuffer(array, &view, PyBUF_ND)) return nullptr;
    PyObject* number = PyLong_FromVoidPtr(view.buf);
    PyBuffer_Release(&view);
    return number;
}

PyMethodDef methods[] = {
    BIND(dense<u32>),
    BIND(dense<u64>),
    BIND(recurrence<u32>),
    BIND(recurrence<u64>),
    BIND(overlaps),
    BIND(checks_first),
    BIND(pivot),
    BIND(count_forms<u8>),
    BIND(count_forms<u16>),
    BIND(count_forms<u32>),
    BIND(count_polynomials),
    BIND(add_rows<u32>),
    BIND(add_rows<u64>),
    BIND(frontier),
    BIND(row_filter<false, false>),
    BIND(row_filter<false, true>),
    BIND(row_filter<true, false>),
    BIND(row_filter<true, true>),
    BIND(warp_filter<false, false>),
    BIND(warp_filter<false, true>),
    BIND(warp_filter<true, false>),
    BIND(warp_filter<true, true>),
    BIND(measure_rows),
    BIND(fill_rows),
    BIND(adjoint),
    BIND(join<JOIN_TOTAL>),
    BIND(join<JOIN_EDGES>),
    BIND(join<JOIN_WEIGHTS>),
    BIND(join<JOIN_LIST>),
    BIND(copy_clean_rows<int>),
    BIND(copy_clean_rows<i64>),
    BIND(count_degrees),
    BIND(tally_degrees),
    BIND(sum_neighbours),
    BIND(remove_leaves),
    BIND(read_degrees),
    BIND(count_ranks),
    BIND(place_nodes),
    BIND(invert_order),
    BIND(fill_lists),
    BIND(sort_lists),
    BIND(abridge_starts),
    BIND(add_at_edges),
    BIND(sum_at_nodes),
    BIND(closed_walks),
    BIND(edges_at_slots),
    BIND(add_tallies),
    BIND(edge_orbits),
    BIND(reverse_slots),
    BIND(order_rows),
    BIND(biconnected),
    BIND(cycles_via),
    BIND(search<ANY_CYCLE>),
    BIND(search<OWN_CYCLE>),
    BIND(search<ALL_BRANCHES>),
    BIND(largest_overlap),
    BIND(find_trapping_sets),
    BIND(list_forms),
    BIND(tabu_search),
    BIND(paths_beside),
    BIND(product_search),
    BIND(grow_to_girth),
    {"simd_level", simd_level, METH_VARARGS,
     "The level in use (0 plain, 1 AVX2, 2 AVX-512), after an optional cap."},
    {"address", address, METH_O, "Where an array's data begins."},
    {},
};

PyModuleDef definition = {PyModuleDef_HEAD_INIT, "compiled", nullptr, -1, methods};

}  // namespace

PyMODINIT_FUNC PyInit_compiled() {
    simd_in_use = best_simd_level();
    PyObject* module = PyModule_Create(&definition);
#ifdef Py_GIL_DISABLED
    if (module) PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    return module;
}
