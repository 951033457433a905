// What the benchmark calls in each compiled peer. The right-hand side is the Rust solvers' own.

#include <stddef.h>

constexpr long MOST_EVALUATIONS = 200000;
constexpr long FAILED = -1;

extern "C" {
typedef void (*Derivative)(double t, const double *y, double *dy);

// Takes y from t = 0 to t_end with rtol = atol = tolerance. Returns the evaluations, or FAILED.
long solve(Derivative derivative, size_t len, double *y, double t_end, double tolerance);

// Writes the derivative of rate i by component j, where it is not always zero, to entries[i + j * stride].
typedef void (*Jacobian)(const double *y, double *entries, size_t stride);

// The same for a stiff problem. The Jacobian has `bandwidth` diagonals on each side, or is dense if that is 0.
long solve_stiff(Derivative derivative, Jacobian jacobian, size_t len, size_t bandwidth, double *y, double t_end,
                 double rtol, double atol);

const char *version();
}
