"""Heights, tilts and sides in a running swarm, by the robots' true places."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bench import families, shapes
from formation_ros.control.messages import Orders
from formation_ros.supervision.messages import TravelCommand
from support.faults.swarm import PLANNER
from support.missions import case, misfit, nudged, places
from support.rig import Rig

UPRIGHT = [[0, 0, 1], [2, 0, 1], [1, 0, 2], [1, 0, 3.5]]


def formed(document, poses=None):
    rig = Rig.running(document=document, poses=poses or nudged(document, 0.01))
    rig.until(lambda: rig.status().state == "running" and rig.status().reached, 60)
    return rig


def climb(rig, speed, seconds, holding=lambda: True):
    for _ in range(round(seconds / 0.25)):
        rig.tell(PLANNER, TravelCommand((0, 0, speed, 0)))
        rig.wait(0.25, holding)


def lifts(rig):
    return rig.points()[:, 2] - places(rig.document)[:, 2]


@pytest.mark.parametrize("keys", [{}, {"response_time": 0.6}, {"max_acceleration": 0.3}])
@pytest.mark.parametrize(
    "document", [shapes.document(UPRIGHT), case("octahedron")], ids=["held", "law"]
)
def test_linear_z_lifts_a_shape_and_never_takes_it_below_its_heights(document, keys):
    rig = formed({**document, "defaults": keys})
    climb(rig, 0.3, 5)
    rig.wait(8)
    assert lifts(rig).min() > 1 and np.ptp(lifts(rig)) < 0.02 and rig.status().reached
    climb(rig, -0.5, 40, lambda: lifts(rig).min() > -0.015)
    assert lifts(rig).max() < 0.03 and rig.status().state == "running"


@pytest.mark.parametrize("keys", [{}, {"response_time": 0.6}])
def test_a_lift_ends_under_the_top_of_the_area(keys):
    area = {"min": [-5, -5, 0], "max": [5, 5, 4.5]}
    rig = formed(shapes.document(UPRIGHT, defaults=keys, area=area))
    climb(rig, 0.5, 25, lambda: rig.points()[:, 2].max() < 4.5)
    assert lifts(rig).min() > 0.85 and rig.status().state == "running"


@pytest.mark.parametrize("kind", ["level", "wheels"])
def test_linear_z_leaves_a_level_shape_and_one_with_wheels_alone(kind):
    document = case("triangle_aloft") if kind == "level" else shapes.document(UPRIGHT)
    document["robots"]["r1"]["drive"] = "differential" if kind == "wheels" else "holonomic"
    rig = formed(document)
    climb(rig, 0.3, 3, lambda: np.abs(lifts(rig)).max() < 0.01)


def test_a_lift_outlives_the_planner_and_a_new_one_takes_it_over_until_the_next_start():
    rig = formed(shapes.document(UPRIGHT))
    climb(rig, 0.3, 3)
    rig.wait(3)
    lift = lifts(rig).mean()
    rig.kill(PLANNER)
    rig.wait(2)
    rig.launch(PLANNER)
    rig.wait(8, lambda: lifts(rig) == pytest.approx(lift, abs=0.01))
    assert lift > 0.5 and rig.status().state == "running" and rig.status().reached
    rig.answer("stop")
    rig.start()
    rig.until(lambda: np.abs(lifts(rig)).max() < 0.01)


def test_a_robot_that_took_a_late_order_is_given_the_lift_again():
    rig = formed(shapes.document(UPRIGHT))
    climb(rig, 0.3, 3)
    rig.wait(3)
    rig.tell("r2", Orders(rig.controller("r2").pilot.run, False, {1: (0, 0, 0)}, 0.5))
    rig.wait(4)
    assert np.ptp(lifts(rig)) < 0.01 and rig.status().reached


def test_a_shape_below_its_heights_is_not_reached():
    document = shapes.document(UPRIGHT)
    rig = Rig(document=document, poses=[[x, y, z - 0.3, 0] for x, y, z in UPRIGHT])
    rig.wait(3)
    assert not rig.status().reached and rig.status().shape_error == pytest.approx(0.3, abs=0.01)


def test_a_robot_holds_the_height_of_the_place_that_it_takes():
    document = shapes.document(UPRIGHT, control={"assign": True})
    rig = formed(document, [[*place, 0] for place in UPRIGHT[::-1]])
    rig.kill(PLANNER)
    rig.wait(5)
    assert rig.points()[:, 2] == pytest.approx([3.5, 2, 1, 1], abs=0.01)


def test_robots_over_each_other_are_not_about_to_touch():
    rig = formed(shapes.document(families.upright(shapes.grid(1, 3))))
    rig.move("r2", x=0.2)
    rig.wait(5)
    assert rig.status().state == "running" and np.ptp(rig.points()[:, :2], axis=0).max() < 0.02


def tilted(document, degrees):
    centre = places(document).mean(axis=0)
    return Rotation.from_euler("x", degrees, degrees=True).apply(places(document) - centre) + centre


def test_under_the_law_in_space_a_tilted_start_is_not_reached_and_gathers():
    document = case("octahedron")
    rig = Rig(document=document, poses=[[*point, 0] for point in tilted(document, 20).tolist()])
    rig.wait(3)
    assert not rig.status().reached and "gathering first" in rig.start()
    rig.until(lambda: rig.status().state == "running" and rig.status().reached, 60)
    assert misfit(places(document), rig.points()) < 0.02


def test_under_the_law_in_space_a_formation_that_tilts_away_is_stopped():
    rig, turn = formed(case("octahedron")), Rotation.from_euler("x", 0.002)
    while rig.status().state == "running":  # a wind that the robots' own checks bear
        centre = rig.points().mean(axis=0)
        for name, (x, y, z) in zip(
            rig.mission.names, turn.apply(rig.points() - centre) + centre, strict=True
        ):
            rig.move(name, x=x, y=y, z=z)
        rig.wait(0.25)
        assert misfit(places(rig.document), rig.points()) < 0.15
    assert "has tilted by" in rig.status().message
    rig.until(rig.still, 1)


def retune(rig, robot, **changes):
    rig.tell(robot, replace(rig.controller(robot).pilot.tuning, **changes))


def test_a_sides_area_is_tuned_live_and_certified_at_its_new_shape():
    rig = formed(shapes.document(shapes.grid(3, 1)))
    retune(rig, "r2", side_areas=(0.6,), distances=(float(np.hypot(1, 0.3)),) * 2)
    rig.wait(5)
    assert rig.status().state == "running" and rig.status().certified and rig.status().reached
    first, middle, last = rig.points()[:, :2]
    assert abs(np.linalg.det([first - middle, last - middle])) == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"side_weights": (-1.0,)}, "unstable"),
        ({"side_weights": (0.0,)}, "never corrected"),
        ({"side_weights": (100.0,)}, "overshoot"),
        ({"side_areas": (0.5,)}, "distances and areas"),
        ({"sides": (), "side_areas": (), "side_weights": ()}, "on one line"),
    ],
)
def test_live_tuning_that_loses_a_side_stops_the_swarm(changes, cause):
    rig = formed(shapes.document(shapes.grid(3, 1)))
    retune(rig, "r2", **changes)
    rig.until(rig.still, 1.5)
    assert not rig.status().certified and any(cause in each.text for each in rig.notices)


def test_a_stack_is_certified_live_with_its_linear_pull():
    rig = formed(shapes.document(families.upright(shapes.grid(1, 3))))
    robot = next(name for name in rig.mission.names if rig.controller(name).pilot.tuning.neighbors)
    gain = rig.controller(robot).pilot.tuning.gain
    retune(rig, robot, gain=gain / 2)
    rig.wait(2)
    assert rig.status().certified and rig.status().state == "running"
    retune(rig, robot, gain=20 * gain)
    rig.until(lambda: rig.status().state == "stopped", 1.5)
