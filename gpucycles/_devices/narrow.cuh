// Lanes of 8 or 16 bits, of which a vector holds more than the VECTOR elements of team.cuh.
#pragma once
#include "team.cuh"

using u8 = unsigned char;
using u16 = unsigned short;

// Of so many lanes that advance together, a CPU thread takes all, and a GPU thread one.
template <int LANES> constexpr int OWN_LANES = VECTOR == 1 ? 1 : LANES;
