"""From coordinates to points on a drawing, and its scale bar."""

import math

WIDTH, HEIGHT, MARGIN = 480, 360, 30
KM_PER_DEGREE = 111.2


def project(degrees: list[tuple[float, float]]) -> tuple[list[complex], float]:
    """Points that fill the drawing, and its units in a kilometre: 0 if all points are one."""
    squeeze = math.cos(math.radians(sum(latitude for latitude, _ in degrees) / len(degrees)))
    xs = [longitude * squeeze for _, longitude in degrees]
    ys = [-latitude for latitude, _ in degrees]
    span = max(
        (max(xs) - min(xs)) / (WIDTH - 2 * MARGIN), (max(ys) - min(ys)) / (HEIGHT - 2 * MARGIN)
    )
    scale = 1 / span if span else 0
    middle = complex(max(xs) + min(xs), max(ys) + min(ys)) / 2
    centre = complex(WIDTH, HEIGHT) / 2
    points = [centre + (complex(x, y) - middle) * scale for x, y in zip(xs, ys, strict=True)]
    return points, scale / KM_PER_DEGREE


def scale_bar(per_km: float) -> tuple[float, float]:
    """A round number of kilometres, and its length on the drawing."""
    km = _round_distance(WIDTH / 5 / per_km)
    return km, km * per_km


def _round_distance(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(most))
    return next((step * power for step in (5, 2) if step * power <= most), power)
