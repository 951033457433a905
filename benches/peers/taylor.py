"""Serves heyoka or mpmath to the benchmark, one solve a line.

Prints its version, then answers `problem bits tolerance t_end y0...` with
`seconds compile_seconds y_end...`, or with `failed: reason`.
"""

import functools
import itertools
import sys
from time import perf_counter


def arenstorf(number, _t, state):
    x, y, u, v = state
    moon = number("0.012277471")
    earth = 1 - moon
    earth_pull = earth * ((x + moon) ** 2 + y**2) ** -1.5
    moon_pull = moon * ((x - earth) ** 2 + y**2) ** -1.5
    return [
        u,
        v,
        x + 2 * v - earth_pull * (x + moon) - moon_pull * (x - earth),
        y - 2 * u - (earth_pull + moon_pull) * y,
    ]


def kepler(_number, _t, state):
    x, y, u, v = state
    pull = -((x**2 + y**2) ** -1.5)
    return [u, v, pull * x, pull * y]


def lorenz(_number, _t, state):
    x, y, z = state
    return [10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z]


def gravity(bodies, masses, softening):
    """The acceleration of each body, as heyoka expressions."""
    from heyoka import sum as total

    terms = [[[] for _ in body] for body in bodies]
    for i, j in itertools.combinations(range(len(bodies)), 2):
        gap = [b - a for a, b in zip(bodies[i], bodies[j])]
        square = total([d**2 for d in gap])
        pull = (square + softening**2 if softening else square) ** -1.5
        for axis, d in enumerate(gap):
            terms[i][axis].append(d * (masses[j] * pull))
            terms[j][axis].append(terms[i][axis][-1] * (-masses[i] / masses[j]))
    return [[total(axis) for axis in body] for body in terms]


def pleiades(_number, _t, state):
    accelerations = gravity(list(zip(state[:7], state[7:14])), [1.0 + i for i in range(7)], 0)
    return state[14:] + [a for axis in zip(*accelerations) for a in axis]


def bodies64(_number, _t, state):
    accelerations = gravity([state[i : i + 3] for i in range(0, 192, 3)], [1 / 64] * 64, 0.05)
    return state[192:] + [a for body in accelerations for a in body]


def cosine(_number, t, state):
    from heyoka import cos

    return [state[0] * cos(t)]


PROBLEMS = {f.__name__: f for f in [arenstorf, kepler, lorenz, pleiades, bodies64, cosine]}


def serve_heyoka():
    import math

    import heyoka

    # With its cache on disk, the time to compile would depend on earlier runs.
    heyoka.llvm_state.set_diskcache_enabled(False)

    def parser(bits):
        return float if bits == 53 else lambda text: heyoka.real(text, bits)

    @functools.cache
    def equations(problem, bits, size):
        state = [heyoka.expression(f"y{i}") for i in range(size)]
        return list(zip(state, PROBLEMS[problem](parser(bits), heyoka.time, state)))

    integrators = {}

    def solve(problem, bits, tolerance, t_end, y0):
        number = parser(bits)
        y0, t_end = [number(y) for y in y0], number(t_end)
        # The tolerance only sets the order of the series, so one integrator serves several.
        key = problem, bits, math.ceil(1 - math.log(float(tolerance)) / 2)
        if key not in integrators:
            system, start = equations(problem, bits, len(y0)), perf_counter()
            # Straight-line code is the faster, but takes too long to compile for many equations.
            options = {"compact_mode": len(y0) > 100} if bits == 53 else {"fp_type": heyoka.real}
            integrator = heyoka.taylor_adaptive(system, y0, tol=number(tolerance), **options)
            assert integrator.order == key[2]
            integrators[key] = integrator, perf_counter() - start
        integrator, compiling = integrators[key]
        integrator.time = number("0")
        integrator.state[:] = y0
        start = perf_counter()
        outcome = integrator.propagate_until(t_end, max_steps=100_000)[0]
        seconds = perf_counter() - start
        if outcome != heyoka.taylor_outcome.time_limit:
            raise ArithmeticError(outcome)
        return seconds, compiling, *integrator.state

    return f"heyoka {heyoka.__version__}", solve


def serve_mpmath():
    import mpmath

    def solve(problem, _bits, tolerance, t_end, y0):
        # odefun takes its degree from the precision, and adds guard bits of its own.
        mpmath.mp.dps = round(-mpmath.log10(mpmath.mpf(tolerance)))
        with mpmath.extradps(15):
            y0, t_end = [mpmath.mpf(y) for y in y0], mpmath.mpf(t_end)
            constants = functools.cache(mpmath.mpf)
            PROBLEMS[problem](constants, 0, y0)
        start = perf_counter()
        y = mpmath.odefun(lambda t, y: PROBLEMS[problem](constants, t, y), 0, y0)(t_end)
        return perf_counter() - start, 0, *(mpmath.nstr(value, mpmath.mp.dps + 15) for value in y)

    return f"mpmath {mpmath.__version__} on {mpmath.libmp.BACKEND}", solve


def main():
    version, solve = {"heyoka": serve_heyoka, "mpmath": serve_mpmath}[sys.argv[1]]()
    print(version, flush=True)
    for line in sys.stdin:
        problem, bits, tolerance, t_end, *y0 = line.split()
        try:
            print(*solve(problem, int(bits), tolerance, t_end, y0), flush=True)
        except ArithmeticError as error:
            print("failed:", error, flush=True)


if __name__ == "__main__":
    main()
