"""Writes the table that `special.rs` reads: python3 special.py > special.txt

Each line is a function, its order (0 if it has none), a double, and mpmath's value there to 30 digits.
"""

import random

import mpmath as mp

mp.mp.dps = 400
random.seed(1)
EXTREMES = [5e-324, 1e-300, 1e-9, 0.5, 1.0, 2.0, 9.0, 25.0, 25.000000000000004, 1e5 + 0.5, 1e15, 1e22, 1.7e308]


def points(count, reach, *more):
    sizes = [*EXTREMES, *more, *(reach * random.random() ** 2 for _ in range(count))]
    return [random.choice([size, -size]) for size in sizes] + [size for size in more]


def sinc_derivative(n, x):
    if abs(x) < 100:
        return mp.re(mp.j**n * mp.hyp1f1(n + 1, n + 2, mp.j * x)) / (n + 1)
    return mp.fsum(mp.ff(n, k) * (-1) ** k * mp.sin(x + (n - k) * mp.pi / 2) / x ** (k + 1) for k in range(n + 1))


def write(name, order, function, arguments):
    for x in arguments:
        print(name, order, repr(x), mp.nstr(function(mp.mpf(x)), 30, min_fixed=0, max_fixed=0))


def off_poles(arguments, reach):
    return [x for x in arguments if abs(x) < reach and (x > 0 or x % 1)]


write("erf", 0, mp.erf, [x for x in points(150, 6, 5.9) if abs(x) < 8])
write("erfc", 0, mp.erfc, [x for x in points(250, 28, 26.6, 27.2) if -8 < x < 1e6])
write("sinc", 0, mp.sinc, points(40, 30, 3.141592653589793, 4.493409457909064))
near_poles = [3.0000000000000004, 0.9999999999999999, 1.4616321449683622, 171.6, 171.7, 180.5, 23.0, 171.0]
write("gamma", 0, mp.gamma, off_poles(points(120, 170, *near_poles), 1e6))
with mp.workdps(60):
    for n in [0, 1, 2, 5, 20]:
        write("polygamma", n, lambda x, n=n: mp.psi(n, x), off_poles(points(15, 40, *near_poles[:3]), 1e3))
for n in [1, 2, 3, 8, 21]:
    write("sinc_derivative", n, lambda x, n=n: sinc_derivative(n, x), points(15, 40, n - 0.01, n + 0.0))
for n in [0, 1, -1, 2, 3, -7, 24, 100, 1000]:
    arguments = points(30, 40 + 2 * abs(n), abs(n) + 0.25, abs(n) - 0.25, 2.404825557695773)
    write("besselj", n, lambda x, n=n: mp.besselj(n, x, maxprec=200000, maxterms=10**6), arguments)
