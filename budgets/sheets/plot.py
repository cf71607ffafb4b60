"""The axes, lines and markers of a chart, as SVG."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from django.utils.safestring import SafeString, mark_safe

from labcore.numbers.figures import brief

WIDTH, HEIGHT = 640, 290
LEFT, RIGHT, TOP, BOTTOM = 70, 24, 34, 44
INK, GRID, BLUE, RED, GREY = "#222", "#e3e6ea", "#1d4e89", "#b3261e", "#777"


def _ticks(low: float, high: float) -> list[float]:
    rough = (high - low) / 7
    step = next(size for factor in (1, 2, 5, 10) if (size := factor * 10 ** math.floor(math.log10(rough))) >= rough)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Plot:
    def __init__(
        self,
        xs: tuple[float, float],
        ys: tuple[float, float],
        x_label: str,
        y_label: str,
        x_ticks: Sequence[tuple[float, str]] = (),
        y_ticks: Sequence[tuple[float, str]] = (),
    ) -> None:
        self.xs, self.ys, self.legend_at = xs, ys, LEFT + 40.0
        self.parts: list[str] = []
        for value, label in y_ticks or [(value, brief(value)) for value in (_ticks(*ys) if y_label else ())]:
            self.line([(xs[0], value), (xs[1], value)], INK if label == "0" else GRID, width=0.7)
            self._text(LEFT - 6, self.y(value) + 4, label, "end")
        for value, label in x_ticks or [(value, brief(value, 12)) for value in _ticks(*xs)]:
            self.line([(value, ys[0]), (value, ys[1])], GRID, width=0.7)
            self._text(self.x(value), HEIGHT - BOTTOM + 15, label)
        self._text((LEFT + WIDTH - RIGHT) / 2, HEIGHT - 8, x_label)
        self._text(LEFT - 6, TOP - 12, y_label, "end" if len(y_label) < 10 else "middle")
        size = f'width="{WIDTH - LEFT - RIGHT}" height="{HEIGHT - TOP - BOTTOM}"'
        self.parts.append(f'<rect x="{LEFT}" y="{TOP}" {size} fill="none" stroke="{INK}" stroke-width="0.7"/>')

    def x(self, value: float) -> float:
        return LEFT + (value - self.xs[0]) / (self.xs[1] - self.xs[0]) * (WIDTH - LEFT - RIGHT)

    def y(self, value: float) -> float:
        return HEIGHT - BOTTOM - (value - self.ys[0]) / (self.ys[1] - self.ys[0]) * (HEIGHT - TOP - BOTTOM)

    def _text(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        self.parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="12" fill="{INK}">{escape(text)}</text>'
        )

    def _stroke(
        self,
        pixels: Iterable[tuple[float, float]],
        colour: str,
        dashed: bool = False,
        width: float = 1.3,
        fill: str = "none",
    ) -> None:
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels)
        dash = ' stroke-dasharray="6 3"' if dashed else ""
        self.parts.append(f'<polyline points="{points}" fill="{fill}" stroke="{colour}" stroke-width="{width}"{dash}/>')

    def line(
        self,
        points: Iterable[tuple[float, float]],
        colour: str,
        dashed: bool = False,
        width: float = 1.3,
        fill: str = "none",
    ) -> None:
        self._stroke(((self.x(x), self.y(y)) for x, y in points), colour, dashed, width, fill)

    def _marker(self, x: float, y: float, shape: str, colour: str) -> None:
        corners = {"up": ((0, -5), (4.5, 3), (-4.5, 3)), "down": ((0, 5), (4.5, -3), (-4.5, -3))}.get(
            shape, ((0, -4), (4, 0), (0, 4), (-4, 0))
        )
        self._stroke(
            [(x + dx, y + dy) for dx, dy in (*corners, corners[0])],
            colour,
            fill=colour if shape in ("up", "dot") else "#fff",
        )

    def result(self, x: float, y: float, expanded: float, shape: str, colour: str = BLUE, shift: float = 0) -> None:
        across, top, bottom = self.x(x) + shift, self.y(y + expanded), self.y(y - expanded)
        self._stroke(
            [
                (across - 3, top),
                (across + 3, top),
                (across, top),
                (across, bottom),
                (across - 3, bottom),
                (across + 3, bottom),
            ],
            colour,
            width=1,
        )
        self._marker(across, self.y(y), shape, colour)

    def limit(self, x: float, size: float) -> None:
        for y in (size, -size):
            self._stroke([(self.x(x) - 9, self.y(y)), (self.x(x) + 9, self.y(y))], RED, width=2)

    def legend(self, label: object, shape: str, colour: str) -> None:
        if shape in ("solid", "dashed"):
            self._stroke([(self.legend_at, 16), (self.legend_at + 18, 16)], colour, shape == "dashed")
        else:
            self._marker(self.legend_at + 10, 16, shape, colour)
        self._text(self.legend_at + 22, 20, str(label), "start")
        self.legend_at += 38 + sum(12 if ord(character) > 0x2E80 else 6.3 for character in str(label))

    def svg(self, description: object) -> SafeString:
        opening = f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img"'
        fonts = 'font-family="Liberation Serif, Noto Serif CJK SC, Hengjian Fallback, serif"'
        return mark_safe(f'{opening} {fonts} aria-label="{escape(str(description))}">{"".join(self.parts)}</svg>')
