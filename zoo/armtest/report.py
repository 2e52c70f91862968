"""The page of one arm test."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes

from zoo.armtest import EXERCISES
from zoo.armtest.exercises import Exercise
from zoo.armtest.predict import ArmTest
from zoo.labels import SIDES
from zoo.report.page import image, new_figure, plot_style, render


@plot_style()
def armtest_page(result: ArmTest) -> str:
    plots = {
        exercise: _traces(arms)
        for exercise in EXERCISES
        if any(arms := [result.exercises.get(f"{exercise}_{side}") for side in SIDES])
    }
    sources = {name: "/".join(PurePath(source).parts[-2:]) for name, source in result.sources.items()}
    return render("armtest.html.j2", result=result, plots=plots, sources=sources)


def _traces(arms: list[Exercise | None]) -> str:
    """Both arms side by side and on one scale, since their difference is the signal."""
    rows = 2 if any(arm and arm.angles is not None for arm in arms) else 1
    figure = new_figure(height=0.7 + 1.6 * rows)
    axes = figure.subplots(rows, 2, sharex=True, sharey="row", squeeze=False)
    for index, (side, arm, panels) in enumerate(zip(SIDES, arms, axes.T, strict=True)):
        panels[0].set_title(f"{side} arm" if arm else f"{side} arm: no recording")
        panels[-1].set_xlabel("Seconds from the recording's start")
        if arm:
            _arm(list(panels), arm, f"C{index}")
    for panel, label in zip(axes[:, 0], ("acceleration out of\nthe palm (m/s²)", "angle (°)"), strict=False):
        panel.set_ylabel(label)
    return image(figure)


def _arm(panels: list[Axes], arm: Exercise, colour: str) -> None:
    time = np.arange(len(arm.acceleration)) / arm.rate_hz
    panels[0].plot(time, arm.acceleration, color=colour, linewidth=1)
    if arm.angles is not None:
        panels[1].plot(time, arm.angles[0], color=colour, linewidth=1, label="pitch")
        panels[1].plot(time, arm.angles[1], color="#555555", linewidth=0.8, label="roll")
        panels[1].legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=2, borderaxespad=0, borderpad=0)
    for panel in panels:
        for part in arm.parts.values():
            panel.axvspan(
                part.start / arm.rate_hz, part.stop / arm.rate_hz, color="#8a949e", alpha=0.13, linewidth=0
            )
