// The six parts of a symmetric tensor, in the order of LAMMPS's virial: xx, yy, zz, xy, xz, yz.
#pragma once

static const int TENSOR_ROW[6] = {0, 1, 2, 0, 0, 1}, TENSOR_COLUMN[6] = {0, 1, 2, 1, 2, 2};
