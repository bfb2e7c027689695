/* Minimises MAXQUAD, the largest of five quadratics, by a proximal bundle method. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <minnorm.h>

enum { DIM = 10, CAPACITY = 2 * DIM + 10 };

static void check(int code) {
    if (code != MINNORM_OK) {
        fprintf(stderr, "%s\n", minnorm_message());
        exit(1);
    }
}

/* Returns the value at x, and writes a subgradient to g. */
static double maxquad(const double *x, double *g) {
    double largest = -INFINITY;
    for (double k = 1; k <= 5; k++) {
        double value = 0, gradient[DIM];
        for (int row = 0; row < DIM; row++) {
            double i = row + 1, b = exp(i / k) * sin(i * k), product = i / 10 * fabs(sin(k)) * x[row];
            for (int col = 0; col < DIM; col++) {
                double j = col + 1, entry = exp(fmin(i, j) / fmax(i, j)) * cos(i * j) * sin(k);
                if (col != row) product += entry * x[col] + fabs(entry) * x[row];
            }
            value += (product - b) * x[row];
            gradient[row] = 2 * product - b;
        }
        if (value > largest) {
            largest = value;
            memcpy(g, gradient, sizeof gradient);
        }
    }
    return largest;
}

int main(void) {
    double center[DIM] = {0}, trial[DIM], step[DIM], g[DIM];
    double value = maxquad(center, g), t = 1e-4, cost = 0;
    minnorm_bundle *bundle;
    minnorm_result result;
    check(minnorm_bundle_new(DIM, CAPACITY, NULL, &bundle));
    MINNORM_INIT(result);
    result.point = step;
    for (int steps = 1; steps <= 1000; steps++) {
        check(minnorm_bundle_add(bundle, g, DIM, cost, NULL));
        check(minnorm_bundle_solve(bundle, t, &result));
        if (result.status != MINNORM_OPTIMAL) break;
        double promised = result.objective + t / 2 * result.distance * result.distance;
        if (promised <= 1e-13 * (1 + fabs(value))) {
            printf("minimum %.10f after %d subproblems\n", value, steps);
            check(minnorm_bundle_free(bundle));
            return 0;
        }
        if (steps >= CAPACITY) { /* a support has at most DIM + 1 items, so some are idle */
            int64_t oldest;
            check(minnorm_bundle_idle(bundle, &oldest, 1, NULL));
            check(minnorm_bundle_remove(bundle, oldest));
        }
        for (int j = 0; j < DIM; j++) trial[j] = center[j] + (step[j] *= -t);
        double change = maxquad(trial, g) - value;
        if (change > -0.1 * promised) { /* a null step: only the model improves */
            cost = -change;
            for (int j = 0; j < DIM; j++) cost += g[j] * step[j];
            cost = fmax(cost, 0);
            continue;
        }
        check(minnorm_bundle_recenter(bundle, step, DIM, change));
        memcpy(center, trial, sizeof trial);
        value += change;
        cost = 0;
        if (change < -0.5 * promised) t *= 2;
    }
    fprintf(stderr, "no convergence\n");
    return 1;
}
