"""The drawing that a table can have, as SVG."""

import math
from functools import lru_cache
from html import escape

from budgets.sheets.plot import BLUE, INK, RED, Plot
from budgets.sheets.tables import Drawing
from labcore.numbers.figures import brief


def _positions(drawing: Drawing) -> str:
    parts = [f'<rect x="1" y="1" width="148" height="88" rx="4" fill="none" stroke="{INK}"/>']
    for number, (x, y) in enumerate(drawing.points, 1):
        across, down = 1 + 148 * x, 89 - 88 * y
        parts.append(f'<circle cx="{across}" cy="{down}" r="10" fill="none" stroke="{BLUE}"/>')
        parts.append(f'<text x="{across}" y="{down + 4}" text-anchor="middle" font-size="12">{number}</text>')
    parts.append(f'<text x="75" y="104" text-anchor="middle" font-size="11">{escape(str(drawing.x_label))}</text>')
    fonts = 'font-family="Liberation Serif, Noto Serif CJK SC, Hengjian Fallback, serif"'
    size = 'width="150" height="110" viewBox="0 0 150 110"'
    label = f'role="img" aria-label="{escape(str(drawing.title))}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" class="sketch" {size} {fonts} {label}>{"".join(parts)}</svg>'


def _decades(values: list[float]) -> list[tuple[float, str]]:
    powers = range(math.floor(min(values)), math.floor(max(values)) + 2)
    return [(power, brief(10.0**power)) for power in powers]


def _log_curve(drawing: Drawing) -> str:
    curve, marked = ([(math.log10(x), math.log10(y)) for x, y in points] for points in (drawing.points, drawing.marked))
    across, up = (_decades(list(axis)) for axis in zip(*curve, *marked, strict=True))
    xs, ys = (across[0][0], across[-1][0]), (up[0][0], up[-1][0])
    plot = Plot(xs, ys, str(drawing.x_label), str(drawing.y_label), across, up)
    plot.line(curve, BLUE, width=1.8)
    for x, y in marked:
        plot.line([(xs[0], y), (x, y), (x, ys[0])], RED, dashed=True)
        plot.legend(drawing.marked_label, "dashed", RED)
    return plot.svg(drawing.title)


@lru_cache(maxsize=64)
def drawing_html(drawing: Drawing, language: str | None) -> str:
    return _positions(drawing) if drawing.kind == "positions" else _log_curve(drawing)
