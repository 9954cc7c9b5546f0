"""Plans and lost shares against the truth of generated cities: `python -m benchmarks generated`.

`REPORT` and `SMALL` are for reporting only. Constants are chosen on `DEVELOPMENT`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from benchmarks.answers import Answer, release_answers, todays_answer
from benchmarks.harness import print_table
from benchmarks.square_city import Recipe, SquareCity, square_city
from benchmarks.true_gain import Gain, true_gain

RUNS = 1600
REQUESTS_PER_CAR = 8


def _nearest(seed: int, cars: int, days: int, limits: str = "200 to 800 m", drift: float = 0.05) -> Recipe:
    """Five cars to the square kilometre, of which about one in twenty is off hire."""
    radius = round(250 * cars**0.5)
    return Recipe(
        cars, days, REQUESTS_PER_CAR * cars, radius, limits, seed=seed, drift=drift, off_hire_share=0.004
    )


def _choosy(seed: int, cars: int, days: int, metres: float, leave: float, drift: float = 0.1) -> Recipe:
    recipe = _nearest(seed, cars, days, drift=drift)
    return replace(recipe, logit_share=1, logit_metres=metres, leave_weight=leave)


def small_city(number: int) -> Recipe:
    seed, cars, days = 3001 + number, 80 + 10 * (number % 9), 7 + number % 7
    kinds = [
        _nearest(seed, cars, days),
        _choosy(seed, cars, days, 200, 0.3),
        _nearest(seed, cars, days, "all 400 m"),
        _choosy(seed, cars, days, 150, 0.2),
        _nearest(seed, cars, days, "lognormal"),
        _choosy(seed, cars, days, 300, 1),
        replace(_nearest(seed, cars, days), choosy_share=0.5),
        replace(_choosy(seed, cars, days, 200, 0.3, drift=0.07), logit_share=0.5),
    ]
    return kinds[number % len(kinds)]


REPORT = {
    "Nearest, 200 to 800 m": _nearest(2001, 400, 14),
    "Nearest, all 400 m": _nearest(2002, 300, 21, "all 400 m", drift=0.04),
    "Nearest, lognormal": _nearest(2003, 220, 10, "lognormal", drift=0.07),
    "Nearest, 150 to 500 m": _nearest(2004, 150, 7, "150 to 500 m"),
    "Choosy, 200 m": _choosy(2005, 400, 14, 200, 0.3),
    "Choosy, 150 m": _choosy(2006, 300, 21, 150, 0.2, drift=0.08),
    "Choosy, 300 m": _choosy(2007, 220, 10, 300, 1, drift=0.15),
    "Choosy, 250 m": _choosy(2008, 150, 7, 250, 0.5, drift=0.15),
}
SMALL = [small_city(number) for number in range(40)]
DEVELOPMENT = {
    "Nearest, 200 to 800 m": _nearest(1001, 300, 14),
    "Nearest, all 400 m": _nearest(1002, 200, 9, "all 400 m"),
    "Nearest, lognormal": _nearest(1003, 150, 18, "lognormal", drift=0.06),
    "Choosy, 200 m": _choosy(1004, 300, 14, 200, 0.3),
    "Choosy, 150 m": _choosy(1005, 200, 7, 150, 0.2),
    "Choosy, 300 m": _choosy(1006, 160, 17, 300, 1, drift=0.15),
}


@dataclass(frozen=True)
class Score:
    """What the product said about a city, beside the truth. Every task is paid for as planned."""

    moves: int
    promised: float
    promised_range: tuple[float, float]
    cost: float
    true: Gain
    lost_share: float | None
    true_lost_share: float

    @classmethod
    def of(cls, city: SquareCity, answer: Answer, runs: int = RUNS) -> "Score":
        (low, high), cost = answer["profit_range"], answer["cost"]
        return cls(
            answer["moves"],
            answer["extra_revenue"],
            (low + cost, high + cost),
            cost,
            true_gain(city, pd.DataFrame(answer["tasks"]), runs),
            answer["lost_share"],
            city.lost_share,
        )

    @property
    def true_profit(self) -> float:
        return self.true.mean - self.cost

    @property
    def holds_truth(self) -> bool:
        return self.promised_range[0] <= self.true.mean <= self.promised_range[1]


def score(recipe: Recipe, *, release: bool = False, runs: int = RUNS) -> Score:
    """Today's code on one city, or release 1.0."""
    city = square_city(recipe)
    return Score.of(city, release_answers([city])[0] if release else todays_answer(city), runs)


def compare(recipes: Mapping[str, Recipe], runs: int = RUNS) -> None:
    """Print today's figures and release 1.0's. Both plans meet the same customers."""
    cities = [square_city(recipe) for recipe in recipes.values()]
    old = [Score.of(*pair, runs) for pair in zip(cities, release_answers(cities), strict=True)]
    new = [Score.of(city, todays_answer(city), runs) for city in cities]
    names = [f"{name}; {recipe.cars} cars, {recipe.days} days" for name, recipe in recipes.items()]
    print_accuracy("Today", names, new)
    print_accuracy("Release 1.0", names, old)
    rows = (
        [
            name,
            f"{now.true_profit:,.0f}",
            f"{then.true_profit:,.0f}",
            _change(now.true_profit, then.true_profit),
        ]
        for name, now, then in zip(names, new, old, strict=True)
    )
    title = "True profit (target: no lower with nearest-car customers, 5% higher with choosy ones)"
    print_table(title, ["City", "Today", "Release 1.0", "Change"], rows)


def print_accuracy(version: str, names: Sequence[str], scores: Sequence[Score]) -> None:
    header = ["City", "Moves", "Promised (range)", "True ± s.e.", "Error", "Cost", "Lost", "Estimated"]
    rows = ([name, *_accuracy(one)] for name, one in zip(names, scores, strict=True))
    title = f"{version}: extra revenue (target: within 15%) and lost share (within 6 points)"
    print_table(title, [*header, "Points off"], rows)


def print_coverage(recipes: Sequence[Recipe], runs: int = RUNS) -> None:
    """An empty plan promises nothing and gains nothing, so it is counted apart."""
    scores = {recipe.seed: score(recipe, runs=runs) for recipe in recipes}
    planned = {seed: one for seed, one in scores.items() if one.moves}
    print_accuracy("Small cities", [f"Seed {seed}" for seed in planned], [*planned.values()])
    outcomes = {
        "The range holds the truth": [seed for seed, one in planned.items() if one.holds_truth],
        "The truth is lower": [
            seed for seed, one in planned.items() if one.true.mean < one.promised_range[0]
        ],
        "The truth is higher": [
            seed for seed, one in planned.items() if one.true.mean > one.promised_range[1]
        ],
        "Empty plan": [seed for seed in scores if seed not in planned],
    }
    rows = ([outcome, len(seeds), " ".join(map(str, seeds))] for outcome, seeds in outcomes.items())
    print_table("The 95% range of the gain (target: holds in 36 of 40)", ["Outcome", "Cities", "Seeds"], rows)


def _accuracy(one: Score) -> Iterator[object]:
    low, high = one.promised_range
    yield one.moves
    yield f"{one.promised:,.0f} ({low:,.0f} to {high:,.0f})"
    yield f"{one.true.mean:,.0f} ± {one.true.standard_error:.1f}"
    yield _change(one.promised, one.true.mean)
    yield f"{one.cost:,.0f}"
    yield f"{one.true_lost_share:.1%}"
    if one.lost_share is None:
        yield from ("none", "")
    else:
        yield from (f"{one.lost_share:.1%}", f"{100 * (one.lost_share - one.true_lost_share):+.1f}")


def _change(value: float, base: float) -> str:
    return f"{(value - base) / abs(base):+.0%}" if base else ""


def main() -> None:
    compare(REPORT)
    print_coverage(SMALL)


if __name__ == "__main__":
    main()
