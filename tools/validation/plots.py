"""The look of the plots."""
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from validation.estimates import standard_error

COLOURS = {"exact": "black", "rbe": "tab:orange", "irbe": "tab:blue", "paper": "tab:red", "auto": "tab:green",
           "8 Å cutoff": "tab:purple"}


@contextmanager
def panels(path: Path, *labels: tuple[str, str]) -> Iterator[list[Axes]]:
    """A row of panels with these x and y labels. The first has the legend."""
    figure = Figure(figsize=(max(5.5, 3.6 * len(labels)), 3.4), dpi=90, layout="constrained")
    axes = list(figure.subplots(1, len(labels), squeeze=False)[0])
    for panel, (x, y) in zip(axes, labels):
        panel.set(xlabel=x, ylabel=y)
    yield axes
    axes[0].legend(fontsize="small", frameon=False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    # A palette makes the file a third of the size.
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").quantize(128).save(path, optimize=True)


def band(panel: Axes, x: np.ndarray, blocks: np.ndarray, label: str) -> None:
    """The mean over the blocks, in a band of one standard error."""
    mean, error = blocks.mean(axis=0), standard_error(blocks)
    line, = panel.plot(x, mean, label=label, color=COLOURS.get(label), linewidth=1)
    panel.fill_between(x, mean - error, mean + error, color=line.get_color(), alpha=0.25, linewidth=0)
