// Boost.odeint's adaptive Adams-Bashforth-Moulton method, of order up to 12, on fixed-size arrays.

#include <algorithm>
#include <array>
#include <new>

#include <boost/numeric/odeint/stepper/adaptive_adams_bashforth_moulton.hpp>
#include <boost/numeric/odeint/stepper/controlled_adams_bashforth_moulton.hpp>
#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/version.hpp>

#include "peer.h"

namespace odeint = boost::numeric::odeint;

// The stepper cannot choose its first step.
constexpr double FIRST_STEP = 1e-6;

template <size_t N>
static long solve_array(Derivative derivative, double *y, double t_end, double tolerance) {
    using State = std::array<double, N>;
    using Method = odeint::adaptive_adams_bashforth_moulton<12, State>;
    using Stepper = odeint::controlled_adams_bashforth_moulton<Method>;
    // The stepper reads some of its arrays before it writes them, so only zeroed memory makes it
    // repeat its steps. The barrier keeps the compiler from dropping the zeros.
    alignas(Stepper) char memory[sizeof(Stepper)] = {};
    asm volatile("" : : "r"(memory) : "memory");
    auto &stepper = *new (memory) Stepper(typename Stepper::step_adjuster_type(tolerance, tolerance, t_end));
    long evaluations = 0;
    auto system = [&](const State &state, State &rate, double t) {
        ++evaluations;
        derivative(t, state.data(), rate.data());
    };
    State state;
    std::copy_n(y, N, state.begin());
    for (double t = 0, step = FIRST_STEP; t < t_end;) {
        step = std::min(step, t_end - t);
        stepper.try_step(system, state, t, step);
        if (evaluations > MOST_EVALUATIONS) return FAILED;
    }
    std::copy_n(state.begin(), N, y);
    return evaluations;
}

long solve(Derivative derivative, size_t len, double *y, double t_end, double tolerance) {
    switch (len) {
    case 1: return solve_array<1>(derivative, y, t_end, tolerance);
    case 3: return solve_array<3>(derivative, y, t_end, tolerance);
    case 4: return solve_array<4>(derivative, y, t_end, tolerance);
    case 28: return solve_array<28>(derivative, y, t_end, tolerance);
    case 384: return solve_array<384>(derivative, y, t_end, tolerance);
    default: return FAILED;
    }
}

const char *version() { return "Boost " BOOST_LIB_VERSION; }
