// The 16 pairs of two clusters, laid over vectors. Lane 4 i + j pairs atom i of the row's cluster with atom j of the
// neighbour. A set with fewer lanes takes a tile in several parts.
#pragma once

#include "codelets/cluster.h"
#include "codelets/simd/space.h"

enum { TILE_PARTS = CLUSTER_SIZE / SIMD_QUADS };

typedef struct {
    vuint x, y, z;
} TilePositions;

SIMD_INLINE TilePositions tile_row_positions(const Cluster *cluster, int part) {
    int atom = part * SIMD_QUADS;
    return (TilePositions){vuint_spread_quads(cluster->position[0] + atom),
                           vuint_spread_quads(cluster->position[1] + atom),
                           vuint_spread_quads(cluster->position[2] + atom)};
}

// From the neighbour's atoms to the row's, in quanta.
SIMD_INLINE vfloat3 tile_separation(const TilePositions *row, const Cluster *neighbour) {
    return (vfloat3){vfloat_difference(row->x, vuint_repeat_quad(neighbour->position[0])),
                     vfloat_difference(row->y, vuint_repeat_quad(neighbour->position[1])),
                     vfloat_difference(row->z, vuint_repeat_quad(neighbour->position[2]))};
}
