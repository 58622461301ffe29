"""The simulators of the suite calibrate. All their parameters are positive."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import odeint  # type: ignore
from scipy.special import exp1, lambertw  # type: ignore

from outputs import Outputs
from problem import Vector

Rates = Callable[[Vector, float], list[float]]


def integrate(rates: Rates, start: list[float], times: ArrayLike) -> Vector:
    """The states at the times, or NaN if the integration fails."""
    states, info = odeint(
        rates, start, np.append(0, times), rtol=1e-10, atol=1e-12, full_output=True, mxstep=2000
    )
    succeeded = info["message"] == "Integration successful."
    return np.asarray(states[1:] if succeeded else np.nan * states[1:])


def well(p: Vector) -> Vector:
    """Theis's drawdown at two distances from a pumped well."""
    (transmissivity, storage), t = p, np.geomspace(60, 1e5, 15)
    scale = 0.01 / (4 * np.pi * transmissivity)
    return np.hstack([scale * exp1(r * r * storage / (4 * transmissivity * t)) for r in (20, 60)])


def drug(p: Vector) -> Vector:
    """The level in the first of two compartments, after an oral and an injected dose."""
    ka, cl, v1, q, v2 = p

    def rates(a: Vector, _: float) -> list[float]:
        exchange = q * (a[1] / v1 - a[2] / v2)
        return [-ka * a[0], ka * a[0] - cl * a[1] / v1 - exchange, exchange]

    t = np.geomspace(0.1, 72, 14)
    doses: list[list[float]] = [[100, 0, 0], [0, 50, 0]]
    return np.hstack([integrate(rates, dose, t)[:, 1] / v1 for dose in doses])


def epidemic(p: Vector) -> Vector:
    """The reported cases of an SIR model."""
    beta, gamma, seed, seen = p

    def rates(s: Vector, _: float) -> list[float]:
        return [-beta * s[0] * s[1], (beta * s[0] - gamma) * s[1]]

    return np.asarray(1e6 * seen * integrate(rates, [1, seed], np.arange(2, 80, 2))[:, 1])


def solar_cell(p: Vector) -> Vector:
    """The current of a single diode against the voltage."""
    (light, dark, ideality, series, shunt), v = p, np.linspace(0, 0.6, 26)
    a, g = 0.0264 * ideality, shunt / (series + shunt)
    w = lambertw(series * dark * g / a * np.exp(g * (v + series * (light + dark)) / a)).real
    return np.asarray(g * (light + dark) - v / (series + shunt) - a / series * w)


def impedance(p: Vector) -> Vector:
    """The spectrum of a Randles circuit with a constant phase element."""
    s = 2j * np.pi * np.geomspace(1e-2, 1e5, 22)
    z = p[0] + 1 / (p[2] * s ** p[3] + 1 / (p[1] + p[4] / np.sqrt(s)))
    return np.hstack([z.real, -z.imag])


def kinetics(p: Vector) -> Vector:
    """B in A -> B -> C at three temperatures, with Arrhenius factors."""
    t, kelvins = np.geomspace(2, 400, 10), (320, 350, 380)
    rates = [(p[0] * np.exp(-p[1] / k), p[2] * np.exp(-p[3] / k)) for k in kelvins]
    return np.hstack([a / (b - a) * (np.exp(-a * t) - np.exp(-b * t)) for a, b in rates])


def reactor(p: Vector) -> Vector:
    """Biomass, food and product of two batches with Monod's growth."""

    def rates(s: Vector, _: float) -> list[float]:
        growth = p[0] * s[1] / (p[1] + abs(s[1])) * s[0]
        return [growth - p[3] * s[0], -growth / p[2], p[4] * growth + p[5] * s[0]]

    t = np.arange(2, 26, 2)
    return np.hstack([integrate(rates, [0.1, food, 0], t).ravel() for food in (2, 10)])


def spectrum(p: Vector) -> Vector:
    """Three Lorentzian peaks on a sloping background."""
    w = np.linspace(0, 10, 80)
    peaks = sum(a / (1 + ((w - c) / b) ** 2) for a, b, c in p[:9].reshape(3, 3))
    return np.asarray(p[9] + p[10] * w + peaks)


class Simulator(NamedTuple):
    outputs: Outputs
    truth: list[float]
    spread: float  # how far the start's logarithms may be from the truth's


SIMULATORS = {
    "well": Simulator(well, [2e-3, 2e-4], 2.0),
    "drug": Simulator(drug, [1.2, 4.0, 20.0, 6.0, 55.0], 1.2),
    "epidemic": Simulator(epidemic, [0.45, 0.2, 1e-4, 0.3], 0.4),
    "solar_cell": Simulator(solar_cell, [0.76, 3e-7, 1.48, 0.036, 54.0], 0.25),
    "impedance": Simulator(impedance, [15.0, 250.0, 2e-5, 0.85, 120.0], 0.5),
    "kinetics": Simulator(kinetics, [4e3, 4000.0, 2e4, 5200.0], 0.15),
    "reactor": Simulator(reactor, [0.4, 0.8, 0.5, 0.03, 0.6, 0.02], 0.7),
    "spectrum": Simulator(spectrum, [3.0, 0.8, 2.5, 5.0, 1.0, 5.0, 2.0, 0.7, 7.5, 0.5, 0.05], 0.15),
}
