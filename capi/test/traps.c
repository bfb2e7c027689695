/* Loads and uses the library with every trap on and under each rounding mode, as Fortran programs may. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>

#include <minnorm.h>

#define EXPECT(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define CALL(name, ...) EXPECT(((__typeof__(&name))dlsym(library, #name))(__VA_ARGS__) == MINNORM_OK)

enum { ROWS = 400000, COLS = 8, ANSWERS = 2 + COLS };

static void *library;
static double cloud[ROWS][COLS];

/* The cloud is large enough for the library's own threads. */
static void solve(double answers[ANSWERS]) {
    static const double gradients[3][2] = {{1, -0.1}, {0.7, 3}, {5, 0}};
    minnorm_result r = {.size = sizeof r, .point = answers};
    minnorm_bundle *bundle;
    CALL(minnorm_bundle_new, 2, 3, NULL, &bundle);
    for (int i = 0; i < 3; i++) {
        CALL(minnorm_bundle_add, bundle, gradients[i], 2, gradients[i][0], NULL);
        CALL(minnorm_bundle_solve, bundle, 3, &r);
    }
    CALL(minnorm_bundle_free, bundle);
    r.point = answers + 2;
    CALL(minnorm_project, &(minnorm_problem){.size = sizeof(minnorm_problem), .vertices = {cloud, ROWS, COLS, 0, 0}}, NULL, &r);
    EXPECT(r.status == MINNORM_OPTIMAL);
}

int main(int argc, char **argv) {
    const int modes[] = {FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO, FE_TONEAREST};
    double got[4][ANSWERS], want[ANSWERS];
    for (int i = 0; i < ROWS * COLS; i++) cloud[i / COLS][i % COLS] = rand() / 1e9 - (i % COLS ? 1 : -0.1);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_ALL_EXCEPT); /* which some processors ignore */
    const int traps = fegetexcept();
    for (int i = 0; i < 4; i++) {
        fesetround(modes[i]);
        EXPECT(argc == 2 && (library = dlopen(argv[1], RTLD_NOW)));
        solve(got[i]);
        EXPECT(fegetround() == modes[i] && fegetexcept() == traps && !fetestexcept(FE_ALL_EXCEPT));
#ifdef __x86_64__ /* where <fenv.h> reads only the x87's settings */
        EXPECT(__builtin_ia32_stmxcsr() == ((unsigned)modes[i] << 3 | 1u << 8));
#endif
    }
    fesetenv(FE_DFL_ENV);
    solve(want);
    for (int i = 0; i < 4; i++) EXPECT(memcmp(got[i], want, sizeof want) == 0);
    return 0;
}
