"""Draws the trade-off between welfare and fairness, as three panels of one SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = {
    "sd": "#d55e00",
    "ada": "#e69f00",
    "svda": "#0072b2",
    "acda": "#009e73",
    "envy-free": "#cc79a7",
    "best-ranks": "#444444",
}
_WIDTH, _HEIGHT, _LEFT, _TOP, _GAP = 290, 290, 64, 70, 50
_PAPERS_SAMPLE = 0.1


class Trial(NamedTuple):
    method: str
    spread: float
    sample: float | None

    @property
    def label(self) -> str:
        return f"`{self.method}`" if self.sample is None else f"`{self.method}`, sample {self.sample}"


class Point(NamedTuple):
    borda: float
    pairs_without_envy: float
    is_proved: bool
    empty_seat_claims: int


class _Series(NamedTuple):
    method: str
    points: list[tuple[float, float]]
    """Borda points, and the percentage of pairs without envy."""
    notes: Sequence[str] = ()
    """With notes, the points are means, joined by a line."""


def draw(points: Mapping[Trial, Sequence[Point]], spread: float) -> str:
    def means(method: str, trials: Mapping[Trial, float | None]) -> _Series:
        own = [points[trial] for trial in trials]
        centres = [(fmean(p.borda for p in each), 100 * fmean(p.pairs_without_envy for p in each)) for each in own]
        return _Series(method, centres, [str(note) if len(trials) > 1 else "" for note in trials.values()])

    usual = [trial for trial in points if trial.sample in (None, _PAPERS_SAMPLE)]
    panels = {
        f"(a) Each market, spread {spread}, sample {_PAPERS_SAMPLE}": [
            _Series(trial.method, [(point.borda, 100 * point.pairs_without_envy) for point in points[trial]])
            for trial in usual
            if trial.spread == spread
        ],
        f"(b) Means by sample, spread {spread}": [
            means(m, {t: t.sample for t in points if (t.method, t.spread) == (m, spread)}) for m in _COLOURS
        ],
        f"(c) Means by spread, sample {_PAPERS_SAMPLE}": [
            means(m, spreads) for m in _COLOURS if len(spreads := {t: t.spread for t in usual if t.method == m}) > 1
        ],
    }
    width, height = _LEFT + 3 * (_WIDTH + _GAP) - 20, _TOP + _HEIGHT + 52
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        'font-family="sans-serif" font-size="12" fill="#222">',
        "<title>Mean Borda points against the share of pairs of students without justified envy</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        f'<text transform="translate(18 {_TOP + _HEIGHT / 2}) rotate(-90)" text-anchor="middle">'
        "Pairs without justified envy, %</text>",
    ]
    for at, method in enumerate(method for method in _COLOURS if any(trial.method == method for trial in points)):
        parts.append(f'<circle cx="{_LEFT + 5 + 100 * at}" cy="18" r="5" fill="{_COLOURS[method]}"/>')
        parts.append(f'<text x="{_LEFT + 15 + 100 * at}" y="22">{method}</text>')
    for at, (title, series) in enumerate(panels.items()):
        parts += [f'<g transform="translate({_LEFT + at * (_WIDTH + _GAP)} {_TOP})">', *_panel(title, series), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _panel(title: str, all_series: Sequence[_Series]) -> Iterator[str]:
    bordas, shares = zip(*(point for series in all_series for point in series.points), strict=True)
    across, up = _ticks(bordas), _ticks(shares)

    def x(borda: float) -> float:
        return round(_WIDTH * (borda - across[0]) / (across[-1] - across[0]), 1)

    def y(share: float) -> float:
        return round(_HEIGHT * (up[-1] - share) / (up[-1] - up[0]), 1)

    yield f'<text y="-22" font-weight="bold">{title}</text>'
    yield f'<text x="{_WIDTH / 2}" y="{_HEIGHT + 38}" text-anchor="middle">Mean Borda points</text>'
    for tick in across:
        yield f'<path d="M{x(tick)} 0V{_HEIGHT}" stroke="#e4e4e4"/>'
        yield f'<text x="{x(tick)}" y="{_HEIGHT + 18}" text-anchor="middle">{tick:g}</text>'
    for tick in up:
        yield f'<path d="M0 {y(tick)}H{_WIDTH}" stroke="#e4e4e4"/>'
        yield f'<text x="-8" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>'
    for method, points, notes in all_series:
        spots, colour = [(x(borda), y(share)) for borda, share in points], _COLOURS[method]
        if notes:
            line = " ".join(f"{left},{top}" for left, top in spots)
            yield f'<polyline points="{line}" fill="none" stroke="{colour}"/>'
        size = 'r="4"' if notes else 'r="2.5" opacity="0.55"'
        yield from (f'<circle cx="{left}" cy="{top}" {size} fill="{colour}"/>' for left, top in spots)
        for (left, top), note in zip(spots, notes, strict=False):
            # sd lies just under ada, and svda just under acda.
            shift = 'dx="12" dy="13"' if method in ("sd", "svda") else 'dx="-6" dy="-8"'
            yield f'<text x="{left}" y="{top}" {shift} font-size="10" text-anchor="middle">{note}</text>'


def _ticks(values: Sequence[float]) -> list[float]:
    step = next(step for step in (0.25, 0.5, 1, 2, 5, 10, 20) if max(values) - min(values) <= 6 * step)
    low = math.floor(min(values) / step)
    return [step * tick for tick in range(low, max(low + 1, math.ceil(max(values) / step)) + 1)]
