/* Go needs rounding to nearest, no traps and gradual underflow. use_default sets those, and returns what
 * restore needs to undo that, status flags included. The registers take a few cycles, where <fenv.h>
 * takes longer than a call into Go. */
#if defined(__x86_64__)
#include <xmmintrin.h>

typedef unsigned environment;

static inline environment use_default(void) {
    const environment flags = 0x3f, all_masked = 0x1f80, old = _mm_getcsr();
    if ((old & ~flags) != all_masked) _mm_setcsr(all_masked);
    return old;
}

static inline void restore(environment old) {
    if (_mm_getcsr() != old) _mm_setcsr(old);
}
#elif defined(__aarch64__)
#include <stdint.h>

typedef struct {
    uint64_t control, status;
} environment;

static inline environment use_default(void) {
    environment old;
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr" : "=r"(old.control), "=r"(old.status));
    if (old.control != 0) __asm__ volatile("msr fpcr, xzr" ::: "memory");
    return old;
}

static inline void restore(environment old) {
    if (old.control != 0) __asm__ volatile("msr fpcr, %0" ::"r"(old.control) : "memory");
    __asm__ volatile("msr fpsr, %0" ::"r"(old.status) : "memory");
}
#else
#include <fenv.h>

typedef fenv_t environment;

static inline environment use_default(void) {
    environment old;
    fegetenv(&old);
    fesetenv(FE_DFL_ENV);
    return old;
}

static inline void restore(environment old) { fesetenv(&old); }
#endif
