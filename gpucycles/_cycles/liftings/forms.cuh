// The cycles of many liftings of one base graph, with a candidate in each lane. forms.py says what
// the forms are and lists them, and `count` there is this kernel in plain NumPy.
#pragma once
#include "../../_devices/narrow.cuh"
#include "shifts.cuh"

constexpr int CANDIDATES = 128;  // that a team takes at once, as in forms.py

// Each team has a table of `height` rows of sums, with a lane for each of its candidates. Row 0 is
// zero, rows 2e + 1 and 2e + 2 hold the shift of edge e and its negative, and each later row is the
// sum of the two rows that `halves` names. Z is below half of Sum's range, and a sum that takes an
// empty block is EMPTY. `counts` has a row for each candidate, and a column for each length.
template <class Sum>
KERNEL count_forms(const i64* shifts, const i64* liftings, i64 count, i64 edges, const int* halves,
                   i64 height, const int* segments, i64 segment_count, const int* pairs, i64 scale,
                   i64 lengths, Sum* tables, i64* counts) {
    constexpr int LANES = OWN_LANES<CANDIDATES>;
    constexpr Sum EMPTY = Sum(-1), LOW_BITS = EMPTY / 2;
    const i64 stride = i64(team_count()) * CANDIDATES, first_half = 2 * edges + 1;

    for (i64 first = i64(team_index()) * CANDIDATES; first < count; first += stride) {
        for (int lane = team_rank() * LANES; lane < CANDIDATES; lane += team_size() * LANES) {
            const int live = int(smaller<i64>(count - first - lane, LANES));
            if (live <= 0 || interrupted()) break;
            Sum* table = tables + team_index() * height * CANDIDATES + lane;
            const auto row = [&](i64 number) { return table + number * CANDIDATES; };

            Sum Z[LANES];
            for (int i = 0; i < LANES; ++i) {
                const i64 candidate = first + lane + smaller(i, live - 1);
                const int lifting = int(liftings[candidate]);
                Z[i] = Sum(lifting);
                row(0)[i] = 0;
                for (i64 edge = 0; edge < edges; ++edge) {
                    row(2 * edge + 1)[i] = Sum(reduced(shifts[candidate * edges + edge], lifting));
                }
            }
            for (i64 edge = 0; edge < edges; ++edge) {
                Sum *forwards = row(2 * edge + 1), *backwards = row(2 * edge + 2);
                EACH_LANE(i, LANES)
                backwards[i] = forwards[i] == EMPTY ? EMPTY : Z[i] - forwards[i];
            }
            for (i64 half = first_half; half < height; ++half) {
                const int* terms = halves + 2 * (half - first_half);
                Sum *a = row(terms[0]), *b = row(terms[1]), *sum = row(half);
                EACH_LANE(i, LANES) {
                    const Sum whole = a[i] + b[i], less = whole - Z[i];
                    sum[i] = Sum(a[i] | b[i]) == EMPTY ? EMPTY : smaller(whole, less);
                }
            }

            const int *segment = segments, *end = segments + 4 * segment_count, *pair = pairs;
            for (int column = 0; column < lengths; ++column) {
                u32 total[LANES] = {};
                for (; segment < end && segment[0] == column; segment += 4) {
                    const int weight = segment[1], crossings = segment[2];
                    Sum hits[LANES] = {};
                    ROLLED for (int form = segment[3]; form; --form) {
                        // No sum equals the low bits of EMPTY, and EMPTY equals no low bits.
                        const Sum *left = row(pair[0]), *right = row(pair[1]);
                        Sum closed[LANES];
                        EACH_LANE(i, LANES)
                        closed[i] = left[i] == (right[i] & LOW_BITS) ? EMPTY : 0;
                        pair += 2;
                        ROLLED for (int n = crossings; n; --n, pair += 2) {
                            const Sum *one = row(pair[0]), *other = row(pair[1]);
                            EACH_LANE(i, LANES) closed[i] = one[i] == other[i] ? 0 : closed[i];
                        }
                        EACH_LANE(i, LANES) hits[i] -= closed[i];
                    }
                    EACH_LANE(i, LANES) total[i] += u32(hits[i]) * weight;
                }
                for (int i = 0; i < live; ++i) {
                    counts[(first + lane + i) * lengths + column] = i64(total[i]) * Z[i] / scale;
                }
            }
        }
    }
}
