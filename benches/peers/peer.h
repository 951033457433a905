// What the benchmark calls in each compiled peer. The right-hand side is the Rust solvers' own.

#include <stddef.h>

constexpr long MOST_EVALUATIONS = 200000;
constexpr long FAILED = -1;

extern "C" {
typedef void (*Derivative)(double t, const double *y, double *dy);

// Takes y from t = 0 to t_end with rtol = atol = tolerance. Returns the evaluations, or FAILED.
long solve(Derivative derivative, size_t len, double *y, double t_end, double tolerance);
const char *version();
}
