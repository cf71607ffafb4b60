"""The same two budgets in suncal and MetroloPy. It runs in a scratch environment: they are not dependencies."""

import itertools
import json

import metrolopy
import numpy as np
import suncal

from benchmarks.timing import medians

TRIALS = 1_000_000
_counter = itertools.count()


def suncal_gauge() -> float:
    """In plain numbers, which spares suncal the units."""
    d = f"d{next(_counter)}"
    model = suncal.Model(f"l = ls + {d} - ls*(da*theta + als*dt)")
    model.var("ls").measure(50000623).typeb(std=25, degf=18)
    model.var(d).measure(215).typeb(std=5.8, degf=24).typeb(std=3.9, degf=5).typeb(std=6.7, degf=8)
    model.var("als").measure(11.5e-6).typeb(dist="uniform", a=2e-6)
    model.var("da").measure(0).typeb(dist="uniform", a=1e-6, degf=50)
    model.var("dt").measure(0).typeb(dist="uniform", a=0.05, degf=2)
    model.var("theta").measure(-0.1).typeb(std=0.2).typeb(dist="arcsine", a=0.5)
    result = model.calculate_gum()
    result.expand("l", conf=0.99)
    return float(result.uncertainty["l"])


def suncal_mass() -> float:
    model = suncal.Model("dm = (mR + dmR)*(1 + (ra - 1.2)*(1/rW - 1/rR)) - 100000")
    model.var("mR").measure(100000).typeb(std=0.05)
    model.var("dmR").measure(1.234).typeb(std=0.02)
    for name, value, limit in (("ra", 1.2, 0.1), ("rW", 8000, 1000), ("rR", 8000, 50)):
        model.var(name).measure(value).typeb(dist="uniform", a=limit)
    result = model.monte_carlo(samples=TRIALS)
    result.expand("dm", conf=0.95)
    return float(result.uncertainty["dm"])


def metrolopy_mass() -> float:
    air, weight, reference = (
        metrolopy.gummy(metrolopy.UniformDist(center=value, half_width=limit))
        for value, limit in ((1.2, 0.1), (8000, 1000), (8000, 50))
    )
    mass = metrolopy.gummy(100000, 0.05) + metrolopy.gummy(1.234, 0.02)
    result = mass * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100000
    result.p = 0.95
    result.sim(TRIALS)
    assert np.isfinite(result.cisim).all()
    return float(result.usim)


if __name__ == "__main__":
    peers = (suncal_gauge, suncal_mass, metrolopy_mass)
    print(json.dumps({peer.__name__: (*medians(peer, rounds=9), peer()) for peer in peers}))
