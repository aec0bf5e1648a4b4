// Reading a candidate's shifts.
#pragma once
#include "../../_devices/team.cuh"

// The shift modulo Z, or -1 for an empty block. Most are below Z already, and division is slow.
DEVICE int reduced(i64 shift, int lifting) {
    return int(shift < lifting ? shift : shift % lifting);
}
