// Masks for the sets that have no mask registers: a lane is all ones or all zeros.
#pragma once

typedef vint vmask;

SIMD_INLINE vmask vfloat_less(vfloat a, vfloat b) {
    return a < b;
}
SIMD_INLINE vmask vint_equal(vint a, vint b) {
    return a == b;
}
SIMD_INLINE vmask vmask_and(vmask a, vmask b) {
    return a & b;
}
SIMD_INLINE vfloat vfloat_keep(vmask mask, vfloat a) {
    return (vfloat)(mask & (vint)a);
}

SIMD_INLINE vmask vmask_from_bits(uint32_t bits) {
    static const uint32_t lane_bits[] = {1, 2, 4, 8, 16, 32, 64, 128};
    return (vuint_load(lane_bits) & bits) == vuint_load(lane_bits);
}

SIMD_INLINE vfloat vfloat_select(vmask mask, vfloat yes, vfloat no) {
    return (vfloat)((mask & (vint)yes) | (~mask & (vint)no));
}
