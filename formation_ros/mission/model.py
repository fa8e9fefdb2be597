"""A mission in memory."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from formation_ros.mission.base import Base
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.plan_view import plan_view
from formation_ros.theory.framework import Floats, Framework, Ints
from formation_ros.theory.sampled import SampledLoop

FORMAT_VERSION = 2
MAIN_SHAPE = "main"
_ALL_ROUND = 6.28  # radians, as people write it
Vector = tuple[float, ...]


class Side(NamedTuple):
    """Two robots that one senses, and the weight of the signed area that it keeps with them."""

    first: str
    second: str
    weight: float


@dataclass(frozen=True)
class Robot:
    """One entry of the mission's `robots`."""

    name: str
    position: Vector
    senses: Mapping[str, float]
    base: Base
    written: Mapping[str, Any]  #: the keys of `Base` that the file gives for this robot
    sides: tuple[Side, ...] = ()


@dataclass(frozen=True)
class Shape:
    """One of the mission's `shapes`. Each tuple is in the order of its robots."""

    positions: tuple[Vector, ...]
    senses: tuple[Mapping[str, float], ...] | None = None  #: None leaves the graph to the robots
    sides: tuple[tuple[Side, ...], ...] = ()  #: only with `senses`
    weights_written: bool = False


@dataclass(frozen=True)
class Control:
    """The mission's `control`: the timing of the loop, and how a run begins."""

    rate: float = 20.0
    latency: float = 0.1
    gain: float | None = None  #: None is `auto`
    pose_timeout: float = 0.5
    tolerance: float = 0.02
    gather: str = "auto"
    assign: bool = False
    hold_heights: bool | None = None  #: None is `auto`
    on_loss: str = "wait"

    @property
    def loop(self) -> SampledLoop:
        return SampledLoop(self.rate, self.latency)


@dataclass(frozen=True)
class Sensing:
    """Limits on whom a robot may sense, and how well."""

    range: float | None = None
    max_neighbors: int | None = None
    field_of_view: float | None = None  #: radians, about the heading; None sees through robots too
    bias: float = 0.0  #: metres by which each sensed distance may steadily be wrong

    @property
    def furthest(self) -> float:
        """The longest edge that counts as in range, with room for rounding."""
        return (self.range or math.inf) * (1 + 1e-6)

    @property
    def is_narrow(self) -> bool:
        """Whether a robot must face its neighbours."""
        return self.field_of_view is not None and self.field_of_view < _ALL_ROUND


@dataclass(frozen=True)
class Area:
    """The box that robots must stay in."""

    min: Vector
    max: Vector

    def contains(self, point: Iterable[float], slack: float = 0.0) -> bool:
        """Axes that either side lacks are not compared."""
        return all(
            low - slack <= x <= high + slack
            for low, x, high in zip(self.min, point, self.max, strict=False)
        )


@dataclass(frozen=True)
class Mission:
    """A mission, or a plan: a mission whose graph, weights and gain are all written."""

    robots: tuple[Robot, ...]
    control: Control = Control()
    graph_written: bool = True
    weights_written: bool = False
    defaults: Mapping[str, Any] = field(default_factory=dict)
    links: tuple[tuple[str, str], ...] | None = None
    sensing: Sensing = Sensing()
    area: Area | None = None
    namespace: str = ""  #: of the package's own names, without outer slashes
    version: int = FORMAT_VERSION  #: earlier only where the file would now mean something else
    shapes: Mapping[str, Shape] = field(default_factory=dict)  #: beside the robots' own positions
    map: FloorMap | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(robot.name for robot in self.robots)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def robot(self, name: str) -> Robot:
        return self.robots[self.index[name]]

    def named(self, numbers: Iterable[int]) -> list[str]:
        return [self.names[number] for number in numbers]

    @cached_property
    def is_relative(self) -> bool:
        """Whether the robots share no frame, and only see their neighbours."""
        return any(robot.base.relative for robot in self.robots)

    @property
    def can_lose_sight(self) -> bool:
        sensing = self.sensing
        return self.is_relative and bool(sensing.range or sensing.field_of_view)

    @cached_property
    def is_level(self) -> bool:
        return len({robot.position[2:] for robot in self.robots}) == 1

    @property
    def holds_heights(self) -> bool:
        """Whether the law is planar."""
        return self.is_level or self.asks_to_hold_heights

    @property
    def asks_to_hold_heights(self) -> bool:
        """`hold_heights`, for every shape: the robots' own `senses` decide what `auto` means."""
        written = self.control.hold_heights
        return not self.graph_written if written is None else written

    @cached_property
    def dimension(self) -> int:
        """That of the law."""
        return 2 if self.holds_heights else 3

    @property
    def is_stacked(self) -> bool:
        """Whether the law sees a shape in space from above, where robots may share a point."""
        return self.holds_heights and not self.is_level

    @cached_property
    def can_be_lifted(self) -> bool:
        return not (self.is_level or any(robot.base.differential for robot in self.robots))

    @property
    def has_heights(self) -> bool:
        return len(self.robots[0].position) == 3

    @cached_property
    def places(self) -> Floats:
        """The shape, in the axes that keep its bodies apart: (n, 2) if it is level, else (n, 3)."""
        return np.array([robot.position[: 2 if self.is_level else 3] for robot in self.robots])

    @cached_property
    def points(self) -> Floats:
        """The shape that the law holds, (n, dimension)."""
        return plan_view(self.places, self.control.tolerance) if self.is_stacked else self.places

    def held_height(self, robot: Robot) -> float | None:
        """The height that this robot keeps beside the planar law, if it does."""
        holds = self.has_heights and self.dimension == 2 and robot.base.drive == "holonomic"
        return robot.position[2] if holds else None

    @cached_property
    def externals(self) -> list[int]:
        return [number for number, robot in enumerate(self.robots) if robot.base.external]

    @cached_property
    def driven(self) -> tuple[str, ...]:
        """The robots that have a controller."""
        return tuple(robot.name for robot in self.robots if not robot.base.external)

    @cached_property
    def framework(self) -> Framework:
        index = self.index
        edges = [(index[robot.name], index[head]) for robot in self.robots for head in robot.senses]
        sides = [
            (index[robot.name], index[side.first], index[side.second])
            for robot in self.robots
            for side in robot.sides
        ]
        return Framework(self.points, edges, sides, self.is_stacked)

    @property
    def weights(self) -> Floats:
        """In the order of `framework.edges`, and then of `framework.sides`."""
        of_edges = [weight for robot in self.robots for weight in robot.senses.values()]
        return np.array(of_edges + [side.weight for robot in self.robots for side in robot.sides])

    @cached_property
    def reaches(self) -> Floats:
        return np.array([robot.base.reach for robot in self.robots])

    @property
    def drawn_poses(self) -> Floats:
        """(n, 4): each base facing along x, with its steered point at its place."""
        poses = np.array([(*robot.position, 0.0, 0.0)[:4] for robot in self.robots])
        poses[:, 0] -= self.reaches
        return poses

    @cached_property
    def max_speeds(self) -> Floats:
        return np.array([robot.base.max_speed for robot in self.robots])

    @cached_property
    def response_times(self) -> Floats:
        return np.array([robot.base.response_time for robot in self.robots])

    @cached_property
    def max_accelerations(self) -> Floats:
        """Infinite where a base has no limit."""
        return np.array([robot.base.max_acceleration or math.inf for robot in self.robots])

    @cached_property
    def pose_noises(self) -> Floats:
        return np.array([robot.base.pose_noise for robot in self.robots])

    def is_wired_like(self, other: Mission) -> bool:
        """Whether running nodes can change from one to the other with the topics that they have."""

        def wiring(mission: Mission) -> object:
            bases = {robot.name: robot.base for robot in mission.robots}
            return (
                mission.namespace,
                mission.control.rate,
                {
                    name: (
                        base.external,
                        base.pose_topic,
                        base.pose_type,
                        base.pose_frames,
                        base.cmd_topic,
                        base.cmd_type,
                        base.cmd_frame,
                    )
                    for name, base in bases.items()
                },
            )

        return wiring(self) == wiring(other)

    def wrote(self, key: str, robot: Robot) -> bool:
        return key in robot.written or key in self.defaults

    @cached_property
    def writes_noise(self) -> bool:
        return any(self.wrote("pose_noise", robot) for robot in self.robots)

    def with_written(self, key: str) -> Mission:
        """A copy whose file gives every robot's value, so that no default or preset is needed."""
        values = {getattr(each.base, key) for each in self.robots if not self.wrote(key, each)}
        if values <= {None} or self.version == 1:  # format 1 has its own presets for good
            return self
        if len(values) == 1:
            return replace(self, defaults={**self.defaults, key: values.pop()})
        robots = (
            replace(robot, written={**robot.written, key: getattr(robot.base, key)})
            for robot in self.robots
        )
        return replace(self, robots=tuple(robots))

    def with_graph(
        self, edges: Ints, weights: Floats | None = None, sides: Ints | None = None
    ) -> Mission:
        """A copy with these edges and sides, and with unit weights unless given."""
        names, triples = self.names, [] if sides is None else sides.tolist()
        values = [1.0] * (len(edges) + len(triples)) if weights is None else weights.tolist()
        senses: list[dict[str, float]] = [{} for _ in names]
        kept: list[list[Side]] = [[] for _ in names]
        for (tail, head), weight in zip(edges.tolist(), values, strict=False):
            senses[tail][names[head]] = weight
        for (own, first, second), weight in zip(triples, values[len(edges) :], strict=True):
            kept[own].append(Side(names[first], names[second], weight))
        robots = tuple(
            replace(robot, senses=heads, sides=tuple(own))
            for robot, heads, own in zip(self.robots, senses, kept, strict=True)
        )
        # Writing `senses` would change what `auto` means.
        same_law = self.with_hold_heights(True) if self.is_stacked else self
        written = weights is not None
        return replace(same_law, robots=robots, graph_written=True, weights_written=written)

    def with_weights(self, weights: Floats | None) -> Mission:
        """None leaves them open."""
        return self.with_graph(self.framework.edges, weights, self.framework.sides)

    def with_hold_heights(self, holds: bool | None) -> Mission:
        return replace(self, control=replace(self.control, hold_heights=holds))

    def with_shape(self, positions: Floats) -> Mission:
        """A copy with these positions, (n, dimension). A held height stays."""
        robots = tuple(
            replace(robot, position=(*place, *robot.position[len(place) :]))
            for robot, place in zip(self.robots, positions.tolist(), strict=True)
        )
        return replace(self, robots=robots)

    @property
    def shape_names(self) -> tuple[str, ...]:
        return MAIN_SHAPE, *self.shapes

    def shaped(self, name: str) -> Mission:
        """The mission of one of `shape_names` alone."""
        if name == MAIN_SHAPE:
            return replace(self, shapes={}) if self.shapes else self
        shape = self.shapes[name]
        places = zip(self.robots, shape.positions, strict=True)
        robots = tuple(replace(robot, position=place) for robot, place in places)
        mission = replace(self, robots=robots, shapes={})
        if shape.senses is None:
            return mission
        graph = zip(robots, shape.senses, shape.sides or [()] * len(robots), strict=True)
        return replace(
            mission.with_hold_heights(self.asks_to_hold_heights),
            robots=tuple(replace(robot, senses=heads, sides=own) for robot, heads, own in graph),
            graph_written=True,
            weights_written=shape.weights_written,
        )

    def as_shape(self) -> Shape:
        """The robots' own positions and any written graph, as an entry for `shapes`."""
        positions = tuple(robot.position for robot in self.robots)
        if not self.graph_written:
            return Shape(positions)
        senses, sides = zip(*((robot.senses, robot.sides) for robot in self.robots), strict=True)
        return Shape(positions, senses, sides, self.weights_written)

    def without(self, lost: Collection[str]) -> Mission:
        """The others in their places in the main shape, with graph, weights and gain left open."""
        robots = (robot for robot in self.robots if robot.name not in lost)
        links = self.links and tuple(x for x in self.links if x[0] not in lost and x[1] not in lost)
        return replace(
            self.with_gain(None).with_hold_heights(self.holds_heights),
            robots=tuple(replace(robot, senses={}, sides=()) for robot in robots),
            graph_written=False,
            weights_written=False,
            links=links,
            shapes={},
        )

    def with_gain(self, gain: float | None) -> Mission:
        return replace(self, control=replace(self.control, gain=gain))

    def with_tolerance(self, tolerance: float) -> Mission:
        return replace(self, control=replace(self.control, tolerance=tolerance))
