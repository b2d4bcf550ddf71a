#include "codelets/mesh/stencil.h"

#include <string.h>

static void set_axis(StencilAxis *axis, const MeshWindow *window, int size) {
    double weight[WINDOW_MAX_ORDER][WINDOW_TERMS];
    window_polynomials(window, weight);
    axis->size = size;
    for (int i = 0; i < window->order; i++)
        for (int m = 0; m < WINDOW_TERMS; m++) {
            axis->weight[i][m] = (float)weight[i][m];
            if (m > 0)
                axis->slope[i][m - 1] = (float)(m * weight[i][m]);
        }
}

void stencil_init(Stencil *stencil, const MeshWindow window[3], const int size[3]) {
    memset(stencil, 0, sizeof *stencil);
    stencil->order = window[0].order;
    for (int axis = 0; axis < 3; axis++)
        set_axis(&stencil->axis[axis], &window[axis], size[axis]);
    for (int shift = 0; shift < strip_pitch(stencil->order); shift++)
        for (int m = 0; m < WINDOW_TERMS; m++)
            for (int i = 0; i < stencil->order; i++) {
                float *point = &stencil->strip_weight[shift][m][shift + i];
                point[0] = point[STRIP_POINTS] = stencil->axis[2].weight[i][m];
            }
}
