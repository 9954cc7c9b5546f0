"""A long wait is evidence: the hidden factors of stays, vehicles and spots (frailties, in survival analysis).

A car is booked at its rate times its `appeal`, the product of the three. A few stays are off hire, and almost
never end. The factors of the others, and those of vehicles and spots, follow gamma laws of mean 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, gammaincinv, logit

from fleetshift.runtime.arrays import Flags, Floats, Rows

USUAL_SHAPE, USUAL_OFF_HIRE, USUAL_NOTICED = 8.0, 0.005, 0.04
"""What a short history falls back on."""
GROUP_SHAPES = np.array([3.0, 8, 20, 50, 150, 1000])
"""Tried for the factors of vehicles and of spots. The larger, the more alike they are."""
FACTORS = 1024


@dataclass(frozen=True)
class Frailty:
    """The law of a stay's own factor."""

    shape: float = 1e6
    off_hire: float = 0.0
    """The share of stays."""
    noticed: float = USUAL_NOTICED
    """The factor of such a stay. Where factors are drawn, it is negative: the car is not merely less
    attractive, but is seen by only this share of customers."""

    def off_hire_chance(self, due: Floats, booked: Flags | bool = False) -> Floats:
        """After a stay to which so many bookings were `due`."""
        sound, off = self._likelihoods(due, booked)
        return np.asarray(off / (sound + off))

    def factor(self, due: Floats, booked: Flags | bool = False) -> Floats:
        """Its mean after such a stay."""
        off = self.off_hire_chance(due, booked)
        return np.asarray((1 - off) * (self.shape + booked) / (self.shape + due) + off * self.noticed)

    def draw(self, due: Floats, rng: np.random.Generator) -> Floats:
        """Factors for stays that have not ended."""
        sound = rng.standard_gamma(self.shape, len(due)) / (self.shape + due)
        return np.where(rng.random(len(due)) < self.off_hire_chance(due), -self.noticed, sound)

    @cached_property
    def factors(self) -> Floats:
        """Equally likely factors of a new stay."""
        sound = FACTORS - round(self.off_hire * FACTORS)
        values = gammaincinv(self.shape, (np.arange(sound) + 0.5) / sound) / self.shape
        return np.append(values, np.full(FACTORS - sound, -self.noticed))

    def log_likelihoods(self, due: Floats, booked: Flags) -> Floats:
        """Of each stay's end, but for the logarithm of its rate then."""
        return np.asarray(np.log(np.add(*self._likelihoods(due, booked))))

    def _likelihoods(self, due: Floats, booked: Flags | bool) -> tuple[Floats, Floats]:
        sound = (1 - self.off_hire) * np.exp(-(self.shape + booked) * np.log1p(due / self.shape)) + 1e-300
        return sound, self.off_hire * np.where(booked, self.noticed, 1) * np.exp(-self.noticed * due)


def fit_frailty(due: Floats, booked: Flags) -> tuple[Frailty, float]:
    """The likeliest law, and the factor by which all bookings due should then be multiplied."""
    bins = np.round(8 * np.log(due + 1e-3)).astype(int) * 2 + booked
    counts = np.bincount(bins := bins - bins.min() // 2 * 2)
    used = np.flatnonzero(counts)
    means, ended, counts = np.bincount(bins, due)[used] / counts[used], used % 2 == 1, counts[used]
    usual = np.array([np.log(USUAL_SHAPE), logit(USUAL_OFF_HIRE), 0, np.log(USUAL_NOTICED)])

    def law(values: Floats) -> tuple[Frailty, float]:
        return Frailty(float(np.exp(values[0])), float(expit(values[1])), float(np.exp(values[3]))), float(
            np.exp(values[2])
        )

    def cost(values: Floats) -> float:
        frailty, level = law(values)
        likelihood = counts @ (frailty.log_likelihoods(level * means, ended) + ended * values[2])
        return float((((values - usual) / [1.5, 1.5, 1.5, 0.4]) ** 2).sum() / 2 - likelihood)

    return law(minimize(cost, usual, bounds=[(-0.7, 6), (-10, -2.5), (-2, 2), (-5, -2)]).x)


def group_factors(
    group: Rows, due: Floats, booked: Flags, own: Floats, frailty: Frailty
) -> tuple[Floats, Floats]:
    """The factor of each vehicle or spot, and for each stay that of its group as the other stays tell it.

    `own` are the stays' present factors. How far groups differ is chosen by how well that predicts each stay.
    """
    expected = own * due
    seen, wanted = (np.bincount(group, weights) for weights in (booked, expected))
    others_seen, others_wanted = seen[group] - booked, np.maximum(wanted[group] - expected, 0)
    sample = slice(None, None, len(group) // 30_000 + 1)

    def likelihood(shape: float) -> float:
        factor = (shape + others_seen[sample]) / (shape + others_wanted[sample])
        ends = frailty.log_likelihoods(factor * due[sample], booked[sample]) + booked[sample] * np.log(factor)
        return float(ends.sum())

    shape = max(GROUP_SHAPES, key=likelihood)
    return (shape + seen) / (shape + wanted), (shape + others_seen) / (shape + others_wanted)
