"""The look that all pictures share."""

import io
import warnings
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import wraps
from itertools import pairwise
from typing import ParamSpec

import matplotlib
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from lotsim.model.clock import Clock
from lotsim.report.drawing.fonts import families
from lotsim.report.units import Scale, elapsed
from lotsim.report.words import amount

P = ParamSpec("P")

INK, MUTED, ACCENT, ALERT = "#1f2933", "#7b8794", "#1565c0", "#c62828"
_QUICK_PNG = {"compress_level": 2}


def picture(draw: Callable[P, Figure]) -> Callable[P, bytes]:
    """Draw in lotsim's style, whatever the user's matplotlib settings, and return a PNG."""

    @wraps(draw)
    def render(*args: P.args, **kwargs: P.kwargs) -> bytes:
        buffer = io.BytesIO()
        with matplotlib.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            matplotlib.rcdefaults()
            matplotlib.rc("font", family=families(), size=9)
            matplotlib.rc("text", parse_math=False, color=INK)  # a name such as $x^$ stays text
            matplotlib.rc("axes.spines", top=False, right=False)
            matplotlib.rc("axes", edgecolor=MUTED, axisbelow=True)
            matplotlib.rc("grid", color="#e4e7eb")
            figure = draw(*args, **kwargs)
            if matplotlib.rcParams["font.family"] != families():  # a name has needed another
                matplotlib.rc("font", family=families())
                figure = draw(*args, **kwargs)
            figure.savefig(buffer, format="png", dpi=120, pil_kwargs=_QUICK_PNG)
        return buffer.getvalue()

    return render


def plain_numbers() -> FuncFormatter:
    return FuncFormatter(lambda value, _: amount(value))


def scale_axis(axis: Axis, scale: Scale, most: int = 5) -> None:
    """Give an axis, whose data are drawn, round figures in a planner's units."""
    low, high = axis.get_view_interval()
    axis.set_ticks(*scale.ticks(low, high, most))


def time_axis(axes: Axes, clock: Clock) -> None:
    """Label the x axis, whose limits are set, with dates if the shop has them."""
    low, high = (clock.date(edge) for edge in axes.get_xlim())
    if low is None or high is None or high - low < timedelta(minutes=1):
        scale_axis(axes.xaxis, elapsed(clock), most=10)
        axes.set_xlabel("time")
        return
    most = max(5, int(axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi))
    locator = dates.AutoDateLocator(minticks=3, maxticks=most)
    ticks: list[datetime] = [
        dates.num2date(tick).replace(tzinfo=None) for tick in locator.tick_values(low, high)
    ]
    ticks = [tick for tick in ticks if low <= tick <= high]
    # Days are counted anew in each month, which can put two ticks side by side.
    gaps = [later - tick for tick, later in pairwise(ticks)]
    crowded = {tick for tick, gap in zip(ticks, gaps, strict=False) if gap < 0.6 * max(gaps)}
    ticks = [tick for tick in ticks if tick not in crowded]
    hours = any(tick.time() != datetime.min.time() for tick in ticks)
    pattern = "%H:%M\n%a %d %b" if hours else "%a %d %b\n%Y"
    axes.set_xticks([clock.time(tick) for tick in ticks], [f"{tick:{pattern}}" for tick in ticks])
