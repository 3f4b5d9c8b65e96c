"""The one style of all figures, and the pieces that several of them share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from sramlife.results import SUMMARY, json_text, read_json

# Okabe and Ito's palette. Lines differ in dash too, so that they survive printing in grey.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#555555")
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
SCALES = {"V": (1e3, "mV"), "A": (1e6, "µA")}
STYLE = {
    "axes.prop_cycle": mpl.cycler(color=COLOURS) + mpl.cycler(linestyle=DASHES),  # type: ignore[attr-defined]
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "grid.color": "#e4e4e4",
    "image.cmap": "cividis",
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.7,
    "savefig.dpi": 150,
}


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    axes: Axes
    wide: bool = False


class Results:
    """One stage's folder."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.summary = folder, read_json(folder / SUMMARY)

    def has(self, table: str) -> bool:
        path = self.folder / f"{table}.csv"
        return path.exists() and len(path.read_bytes().splitlines()) > 1

    def __getitem__(self, table: str) -> pd.DataFrame:
        return pd.read_csv(self.folder / f"{table}.csv")


def chart(x: str, y: str, log: str = "", size: tuple[float, float] = (5.2, 3.7)) -> Axes:
    axes = Figure(figsize=size).subplots()
    axes.set(xlabel=x, ylabel=y, **{f"{name}scale": "log" for name in log})
    return axes


def panels(count: int, columns: int, height: float = 2.7) -> list[Axes]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(3.5 * columns + 0.4, height * rows))
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def legend(axes: Axes, outside: bool = False, columns: int = 3) -> None:
    if outside:
        axes.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncols=columns,
            frameon=False,
            columnspacing=1,
        )
    else:
        axes.legend()


def marker_line(axes: Axes, label: str, x: float | None = None, y: float | None = None) -> None:
    style: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.1, "label": label}
    if x is not None:
        axes.axvline(x, **style)
    if y is not None:
        axes.axhline(y, **style)


def plain_log_ticks(axes: Axes) -> None:
    """A log axis that spans little needs plain numbers, on its minor ticks too."""
    low, high = axes.get_ylim()
    plain = FuncFormatter(lambda value, _: f"{value:,.6g}")
    if high / low < 30 and low > 1e-3 and high < 1e7:
        axes.yaxis.set_major_formatter(plain)
        axes.yaxis.set_minor_formatter(plain if high / low < 8 else NullFormatter())


def metric_scale(name: str, unit: str) -> tuple[float, str]:
    return (1e12, "pA") if name == "leakage" else SCALES[unit]


def literal(text: object) -> str:
    """Users' text as a label: matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$").lstrip("_")


def positive(values: Any) -> Any:
    return np.where(values > 0, values, np.nan)


def save(plot: Plot, path: Path) -> None:
    figure = plot.axes.get_figure(root=True)
    assert figure
    figure.savefig(path, metadata={"Software": None} if path.suffix == ".png" else None)


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context():
        mpl.rcdefaults()  # a user's matplotlibrc must not restyle the report
        mpl.rcParams.update(STYLE)  # type: ignore[arg-type]
        yield


def draw_all(
    draw: Callable[[Results], Iterator[Plot]], folder: Path, target: Path, index: str
) -> None:
    drawn = []
    with styled():
        for plot in draw(Results(folder)):
            save(plot, target / f"{plot.name}.png")
            drawn.append({"file": f"{plot.name}.png", "caption": plot.caption, "wide": plot.wide})
    (target / index).write_text(json_text(drawn), encoding="utf-8")
