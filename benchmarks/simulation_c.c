/* System (7) on blocks of orbits, with what does not change taken out of the loop. It keeps no statistics. */
#include <math.h>

#define BLOCK 256

void simulate(double *rows, long orbits, long steps) {
    for (double *at = rows; at < rows + orbits; at += BLOCK) {
        double x1[BLOCK], x2[BLOCK], u2[BLOCK], E[BLOCK], a[BLOCK], b[BLOCK], s[BLOCK], u1[BLOCK];
        double scale[BLOCK], first[BLOCK];
        for (int i = 0; i < BLOCK; i++) {
            x1[i] = at[i], x2[i] = at[orbits + i], u2[i] = at[2 * orbits + i], E[i] = at[3 * orbits + i];
            a[i] = 1 / at[4 * orbits + i], b[i] = 1 / at[5 * orbits + i];
            s[i] = at[6 * orbits + i], u1[i] = at[8 * orbits + i];
            scale[i] = (E[i] - 1) / at[7 * orbits + i];
            first[i] = scale[i] * exp(u1[i] * u1[i] * b[i] / 2);
        }
        for (long t = 0; t < steps; t++)
            for (int i = 0; i < BLOCK; i++) {
                double gap = u2[i] - u1[i], overlap = exp(-gap * gap * a[i] / 2);
                double second = scale[i] * exp(u2[i] * u2[i] * b[i] / 2);
                double share = 1 / (1 + second * (overlap * x1[i] + x2[i]));
                double slope = second * (overlap * x1[i] * (u2[i] * b[i] - gap * a[i]) + x2[i] * u2[i] * b[i]);
                x1[i] = E[i] * x1[i] / (1 + first[i] * (x1[i] + overlap * x2[i]));
                x2[i] *= E[i] * share;
                u2[i] -= s[i] * slope * share;
            }
        for (int i = 0; i < BLOCK; i++)
            at[i] = x1[i], at[orbits + i] = x2[i], at[2 * orbits + i] = u2[i];
    }
}
