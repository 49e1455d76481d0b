"""Line charts as inline SVG, light enough to follow a slider. They stretch, and their text does not."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.ticker import MaxNLocator
from shiny.ui import Tag, TagAttrs, tags

from epitau.app.infection import Floats

_MOST_POINTS = 1500


@dataclass
class Chart:
    """Marks are drawn in the order in which they are added. `look` is a class of the style sheet."""

    title: str
    x_label: str
    x_text: Callable[[float], str] = "{:,g}".format
    highest: float | None = None
    _marks: list[tuple[str, Floats, Floats]] = field(default_factory=list)
    _legend: dict[str, str] = field(default_factory=dict)

    def line(self, look: str, label: str, x: Floats, y: Floats) -> None:
        self._add(f"line {look}", label, x, y)

    def band(self, look: str, label: str, x: Floats, low: Floats, high: Floats) -> None:
        self._add(f"band {look}", label, np.append(x, x[::-1]), np.append(low, high[::-1]))

    def dots(self, look: str, label: str, x: Floats, y: Floats) -> None:
        self._add(f"dots {look}", label, x, y)

    def _add(self, look: str, label: str, x: Floats, y: Floats) -> None:
        if (is_known := np.isfinite(y)).any():
            self._marks.append((look, x[is_known], y[is_known]))
            if label:
                self._legend[look] = label

    def drawn(self, caption: str = "") -> Tag:
        right = max((float(x.max()) for _, x, _ in self._marks), default=1.0) or 1.0
        top = self.highest or max((float(y.max()) for _, _, y in self._marks), default=1.0) or 1.0
        levels = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, top)
        top = float(levels[-1])
        days = np.array(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(0, right))
        axes = []
        for level in levels:
            y = f"{100 - 100 * level / top:.2f}%"
            text = (
                f"{level / 1e6:g}M"
                if level >= 1e6
                else f"{level / 1e3:g}k"
                if level >= 1e4
                else f"{level:,g}"
            )
            axes.append(Tag("line", x1="0", x2="100%", y1=y, y2=y, class_="grid"))
            axes.append(Tag("text", text, x="-6", y=y, dy="4", class_="level"))
        for day in days[days <= right]:
            axes.append(Tag("text", self.x_text(day), x=f"{100 * day / right:.2f}%", y="100%", dy="17"))
        axes.append(Tag("text", self.x_label, x="50%", y="100%", dy="34"))
        paths = [Tag("path", d=_path(look, x / right, y / top), class_=look) for look, x, y in self._marks]
        marks = Tag("svg", *paths, viewBox="0 0 1000 1000", preserveAspectRatio="none")
        described: TagAttrs = {
            "role": "img",
            "aria-label": f"{self.title}, by {self.x_label.lower()}. {caption}",
        }
        return tags.figure(
            tags.h3(self.title),
            tags.div(Tag("svg", described, *axes, marks), class_="plot"),
            tags.ul([_entry(look, label) for look, label in reversed(self._legend.items())], class_="legend"),
            tags.figcaption(caption) if caption else None,
        )


def _path(look: str, x: Floats, y: Floats) -> str:
    keep = np.arange(len(x))
    if len(x) > _MOST_POINTS and not look.startswith("dots"):
        # Of each stretch the lowest and the highest point stay, so that no peak is lost.
        stretches = np.array_split(keep, _MOST_POINTS // 2)
        keep = np.unique([(at[0], at[y[at].argmin()], at[y[at].argmax()], at[-1]) for at in stretches])
    points = [f"{a:.1f},{b:.1f}" for a, b in zip(1000 * x[keep], 1000 - 1000 * y[keep], strict=True)]
    return "".join(f"M{point}h0" for point in points) if look.startswith("dots") else "M" + " ".join(points)


def _entry(look: str, label: str) -> Tag:
    shape = {"line": "M0,6H24", "band": "M0,0H24V12H0", "dots": "M12,6h0"}[look.partition(" ")[0]]
    key = Tag("svg", {"aria-hidden": "true"}, Tag("path", d=shape, class_=look), width="24", height="12")
    return tags.li(key, label)
