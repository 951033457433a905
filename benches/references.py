"""Writes references.txt: the end states of `everyday` and `stiff`, by solvers other than abm.

    .peers/python/bin/pip install scipy
    .peers/python/bin/python references.py > references.txt

Each state is computed twice, and the comment above it gives the difference between the two.
"""

import mpmath as mp
import numpy as np
import scipy
from scipy.integrate import solve_ivp

exact = mp.mpf


def kepler(_t, s):
    cube = mp.hypot(s[0], s[1]) ** 3
    return [s[2], s[3], -s[0] / cube, -s[1] / cube]


def pericentre(e):
    return [1 - exact(e), 0, 0, mp.sqrt((1 + exact(e)) / (1 - exact(e)))]


def torus(_t, y):
    r = mp.hypot(y[0], y[1])
    return [-y[1] - y[0] * y[2] / r, y[0] - y[1] * y[2] / r, y[0] / r]


def smooth_problems():
    """The right-hand side and start of each; all end at t = 20."""
    first = [1] + 9 * [0]
    bessel = mp.sqrt(2 / mp.pi)
    return {
        "A4": (lambda t, y: [y[0] / 4 * (1 - y[0] / 20)], [1]),
        "A5": (lambda t, y: [(y[0] - t) / (y[0] + t)], [4]),
        "B1": (lambda t, y: [2 * (y[0] - y[0] * y[1]), y[0] * y[1] - y[1]], [1, 3]),
        "B4": (torus, [3, 0, 0]),
        "B5": (lambda t, y: [y[1] * y[2], -y[0] * y[2], -exact("0.51") * y[0] * y[1]], [0, 1, 1]),
        "C1": (lambda t, y: [a - b for a, b in zip([0, *y[:9]], [*y[:9], 0])], first),
        "C3": (lambda t, y: [a - 2 * b + c for a, b, c in zip([0, *y], y, [*y[1:], 0])], first),
        "D2": (kepler, pericentre("0.3")),
        "D4": (kepler, pericentre("0.7")),
        "E1": (
            lambda t, y: [y[1], -y[1] / (t + 1) - (1 - 1 / (2 * t + 2) ** 2) * y[0]],
            [bessel * mp.sin(1), bessel * (mp.cos(1) - mp.sin(1) / 2)],
        ),
        "E2": (lambda t, y: [y[1], (1 - y[0] ** 2) * y[1] - y[0]], [2, 0]),
        "E3": (lambda t, y: [y[1], y[0] ** 3 / 6 - y[0] + 2 * mp.sin(exact("2.78535") * t)], [0, 0]),
        "E5": (lambda t, y: [y[1], mp.sqrt(1 + y[1] ** 2) / (25 - t)], [0, 0]),
        "BRUS": (lambda t, y: [1 + y[0] ** 2 * y[1] - 4 * y[0], 3 * y[0] - y[0] ** 2 * y[1]], [1.5, 3]),
    }


def smooth(name):
    f, start = smooth_problems()[name]
    start = [exact(y) for y in start]
    return 20, start, mp.odefun(f, exact(0), start)(20)


def control(ticks):
    """A pendulum whose torque is set at each tick, to follow sin t."""
    tick, y = exact(10) / ticks, [exact(1), exact(0)]
    for k in range(ticks):
        torque = 20 * (mp.sin(k * tick) - y[0]) - 2 * y[1]
        y = mp.odefun(lambda t, y: [y[1], torque - exact("9.81") * mp.sin(y[0])], exact(0), y)(tick)
    return 10, [1, 0], y


def ball():
    """Each flight under linear drag has a closed form."""
    drag, terminal = exact("0.1"), exact("98.1")
    left, h, v = exact(15), exact(10), exact(0)
    while True:
        height = lambda t: h - (v + terminal) * mp.expm1(-drag * t) / drag - terminal * t
        speed = lambda t: (v + terminal) * mp.exp(-drag * t) - terminal
        flight = mp.findroot(height, 2 * v / 10 if v else 1.5, solver="newton", df=speed)
        if flight > left:
            return 15, [10, 0], [height(left), speed(left)]
        left, h, v = left - flight, 0, -exact("0.9") * speed(flight)


def robertson(_t, y):
    slow, fast = 1e4 * y[1] * y[2] - 0.04 * y[0], 3e7 * y[1] ** 2
    return [slow, -slow - fast, fast]


def oregonator(_t, y):
    a, b, c = y
    return [77.27 * (b + a * (1 - 8.375e-6 * a - b)), (c - (1 + a) * b) / 77.27, 0.161 * (a - c)]


def hires(_t, y):
    a, b, c, d, e, f, g, h = y
    binding = 280 * f * h
    return [
        -1.71 * a + 0.43 * b + 8.32 * c + 0.0007,
        1.71 * a - 8.75 * b,
        -10.03 * c + 0.43 * d + 0.035 * e,
        8.32 * b + 1.71 * c - 1.12 * d,
        -1.745 * e + 0.43 * f + 0.43 * g,
        -binding + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g,
        binding - 1.81 * g,
        1.81 * g - binding,
    ]


def brusselator(_t, y):
    u, v = y[0::2], y[1::2]
    spread = lambda w, edge: np.diff(w, 2, prepend=edge, append=edge) * (101**2 / 50)
    return np.column_stack([1 + u * u * v - 4 * u + spread(u, 1), 3 * u - u * u * v + spread(v, 3)]).ravel()


STIFF = {
    "robertson": (robertson, [1, 0, 0], 1e5),
    "vanderpol": (lambda t, y: [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]], [2, 0], 2000),
    "oregonator": (oregonator, [1, 2, 3], 360),
    "hires": (hires, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122),
    "brusselator": (brusselator, [y for i in range(1, 101) for y in (1 + np.sin(2 * np.pi * i / 101), 3)], 10),
}


def write(name, origin, t_end, start, end):
    print(f"# {origin}")
    for key, values in [("t_end", [t_end]), ("start", start), ("end", end)]:
        print(name, key, *(repr(float(value)) for value in values), flush=True)


def main():
    print("# Written by references.py.")
    jobs = {name: lambda name=name: smooth(name) for name in smooth_problems()}
    jobs |= {"loop10": lambda: control(100), "loop100": lambda: control(1000), "ball": ball}
    for name, job in jobs.items():
        with mp.workdps(16):
            check = job()[2]
        with mp.workdps(20):
            t_end, start, end = job()
            gap = float(max(abs(a - b) for a, b in zip(end, check)))
        write(name, f"mpmath {mp.__version__} in 20 digits; in 16 it differs by {gap:.0e}.", t_end, start, end)
    for name, (f, start, t_end) in STIFF.items():
        solve = lambda method: solve_ivp(f, (0, t_end), start, method, [t_end], rtol=1e-13, atol=1e-20).y[:, 0]
        end = solve("Radau")
        gap = max(abs(solve("LSODA") / end - 1))
        origin = f"Radau of scipy {scipy.__version__} at 1e-13; its LSODA differs by a relative {gap:.0e}."
        write(name, origin, t_end, start, end)


if __name__ == "__main__":
    main()
