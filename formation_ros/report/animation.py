"""A rehearsal as a GIF."""

from __future__ import annotations

import io
from collections.abc import Iterator

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

from formation_ros import progress
from formation_ros.report.drawing import BLUE, GREY, INK, RED, Floor, height_for
from formation_ros.report.scenes import Scenes
from formation_ros.report.walls import WALL
from formation_ros.sim.record import Rehearsal

_FRAMES, _FRAMES_PER_STEP, _MOST_FRAMES = 80, 20, 240
_FRAME_TIME, _LAST_FRAME_TIME = 100, 2000  # milliseconds
_MOST_BODIES, _TINTS = 120, 6


def rehearsal_gif(rehearsal: Rehearsal) -> bytes:
    # With one palette for all frames, each is stored as its difference from the one before.
    shares = np.linspace(0, 1, _TINTS + 1)[:, None, None]
    tints = 1 - shares * (1 - np.array([to_rgb(x) for x in (BLUE, RED, GREY, INK, WALL)]))
    palette = Image.new("P", (1, 1))
    palette.putpalette(
        np.unique((255 * tints).round().reshape(-1, 3), axis=0).astype("u1").tobytes()
    )
    plain = getattr(Image, "Dither", Image).NONE  # it moved in Pillow 9.1
    first, *rest = (
        each.quantize(palette=palette, dither=plain) for each in _frames(Scenes(rehearsal))
    )
    times, file = [_FRAME_TIME] * len(rest) + [_LAST_FRAME_TIME], io.BytesIO()
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=times if rest else times[0], loop=0
    )
    return file.getvalue()


def _frames(scenes: Scenes) -> Iterator[Image.Image]:
    rehearsal, width = scenes.rehearsal, 9 if scenes.rehearsal.steps else 6
    height = height_for(width - 0.95, scenes.view) + 1
    figure = Figure((width, height), dpi=80)
    figure.subplots_adjust(0.8 / width, 0.6 / height, 1 - 0.15 / width, 1 - 0.4 / height)
    canvas, floor = FigureCanvasAgg(figure), Floor(figure, scenes.extent, walls=scenes.mission.map)
    floor.largest_dot = 4  # the bodies show round them
    scenery = set(floor.axes.get_children())
    count = min(_MOST_FRAMES, _FRAMES + _FRAMES_PER_STEP * len(rehearsal.steps))
    periods = np.unique(np.linspace(0, len(scenes.paths) - 1, count).astype(int)).tolist()
    for number, period in enumerate(periods, 1):
        progress.announce(f"drawing frame {number} of {len(periods)}")
        scenes.draw_trails(floor, period, BLUE)
        _draw_bodies(floor, scenes, period)
        scenes.draw_swarm(floor, period, BLUE)
        clock = f"{rehearsal.times[period]:.2f} s, error {rehearsal.errors[period]:.3f} m"
        floor.axes.set_title(clock, loc="right")
        floor.axes.set_title(scenes.stage_at(period).caption, loc="left", weight="bold")
        canvas.draw()
        yield Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")
        for artist in set(floor.axes.get_children()) - scenery:
            artist.remove()


def _draw_bodies(floor: Floor, scenes: Scenes, period: int) -> None:
    """To scale, so that the room beside a wall can be judged."""
    radii, members = scenes.rehearsal.geometry.radii, scenes.members_at(period)
    if floor.dimension == 2 and len(radii) <= _MOST_BODIES:
        for robot, centre in enumerate(scenes.rehearsal.poses[period, :, :2] - floor.origin):
            colour = BLUE if robot in members else RED
            floor.axes.add_artist(Circle(centre, radii[robot], color=colour, alpha=0.3, lw=0))
