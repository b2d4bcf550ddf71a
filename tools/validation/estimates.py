"""Means with standard errors, from blocks of a time series."""
import math
from dataclasses import dataclass

import numpy as np

BLOCKS = 10


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float

    def __str__(self) -> str:
        decimals = max(0, 1 - math.floor(math.log10(self.error))) if 0 < self.error < math.inf else 3
        return f"{self.mean:.{decimals}f} ± {self.error:.{decimals}f}".replace("-", "−")

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.mean * factor, self.error * abs(factor))

    def square_root(self) -> "Estimate":
        return Estimate(math.sqrt(self.mean), self.error / (2 * math.sqrt(self.mean)))

    def percent_from(self, reference: "Estimate") -> "Estimate":
        """The relative difference from an independent estimate."""
        change = Estimate(self.mean - reference.mean, math.hypot(self.error, reference.error))
        return change.times(100 / abs(reference.mean))

    def against(self, reference: "Estimate") -> str:
        return f"{self.percent_from(reference)}%"


def block_means(series: np.ndarray) -> np.ndarray:
    """Along the first axis."""
    return np.array([block.mean(axis=0) for block in np.array_split(series, min(BLOCKS, len(series)))])


def standard_error(blocks: np.ndarray) -> np.ndarray:
    return blocks.std(axis=0, ddof=1) / math.sqrt(len(blocks))


def estimate(series: np.ndarray) -> Estimate:
    blocks = block_means(series)
    return Estimate(float(series.mean()), float(standard_error(blocks)))


def deviation(series: np.ndarray) -> Estimate:
    """The standard deviation of the series."""
    return estimate((series - series.mean()) ** 2).square_root()


def drift(times: np.ndarray, series: np.ndarray) -> Estimate:
    """The slope of a random walk, whose increments are independent."""
    return estimate(np.diff(series) / np.diff(times))


def squared_displacements(positions: np.ndarray, lags: int) -> np.ndarray:
    """From [frame, atom, axis] to [block of time origins, lag]."""
    origins = len(positions) - lags
    by_origin = [((positions[lag:lag + origins] - positions[:origins]) ** 2).sum(axis=2).mean(axis=1)
                 for lag in range(lags + 1)]
    return block_means(np.array(by_origin).T)
