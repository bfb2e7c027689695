/* The C library as a peer of the benchmark. It takes the task trace, and answers with the last x.
 * A first argument of "apart" makes a call for each part of a step. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "minnorm.h"

enum { REMOVE, SERIOUS, CHANGE, COST, T, MOVE };

static double now(void) {
    struct timespec t;
    timespec_get(&t, TIME_UTC);
    return (double)(t.tv_sec % 86400) + 1e-9 * (double)t.tv_nsec;
}

static void check(int code) {
    if (code != MINNORM_OK) {
        fprintf(stderr, "%s\n", minnorm_message());
        exit(1);
    }
}

int main(int argc, char **argv) {
    if (argc != 7) return 2;
    int apart = strcmp(*++argv, "apart") == 0;
    size_t capacity = strtoul(argv[2], NULL, 10), dim = strtoul(argv[3], NULL, 10), count = strtoul(argv[4], NULL, 10);
    size_t width = MOVE + 2 * dim;
    double *steps = malloc(count * width * sizeof *steps), *x = malloc(dim * sizeof *x), total = 0;
    if (!steps || !x || fread(steps, width * sizeof *steps, count, stdin) != count) return 1;
    minnorm_bundle *bundle;
    minnorm_result result;
    check(minnorm_bundle_new(dim, capacity, NULL, &bundle));
    MINNORM_INIT(result);
    result.point = x;
    int64_t pass = 0;
    for (; pass < 2 || total < atof(argv[5]); pass++) { /* the first warms the caches */
        int64_t first = pass * (int64_t)count;
        double start = now();
        for (const double *s = steps; s < steps + count * width; s += width) {
            if (!apart) {
                int64_t id = first + (int64_t)s[REMOVE];
                minnorm_step step = {sizeof step, &id, s[REMOVE] >= 0, {s + MOVE, s[SERIOUS] != 0 ? dim : 0}, s[CHANGE],
                                     {s + MOVE + dim, dim}, s[COST], s[T]};
                check(minnorm_bundle_step(bundle, &step, NULL, &result));
                continue;
            }
            if (s[REMOVE] >= 0) check(minnorm_bundle_remove(bundle, first + (int64_t)s[REMOVE]));
            if (s[SERIOUS] != 0) check(minnorm_bundle_recenter(bundle, s + MOVE, dim, s[CHANGE]));
            check(minnorm_bundle_add(bundle, s + MOVE + dim, dim, s[COST], NULL));
            check(minnorm_bundle_solve(bundle, s[T], &result));
        }
        if (pass > 0) total += now() - start;
        for (size_t id = 0; id < count; id++) minnorm_bundle_remove(bundle, first + (int64_t)id); /* some are gone */
    }
    printf("%g", total / (double)(pass - 1) / (double)count);
    for (size_t j = 0; j < dim; j++) printf(" %.17g", x[j]);
    return 0;
}
