"""Robots that share no frame: how they reach their shape, move, and are refused."""

import cmath
import math

import numpy as np
import pytest
import yaml

import formation_ros as api
from bench import families, shapes
from formation_ros.control.pose import Pose
from formation_ros.sim.rehearsal import simulate
from formation_ros.sim.starts import start_poses
from formation_ros.supervision.messages import TravelCommand
from formation_ros.supervision.stopping import StopOrder
from support.faults.swarm import PLANNER
from support.missions import ROOT, case, misfit, nudged, places
from support.sighted import STRIP, SightedRig, sighted

DRIVES = ("holonomic", "differential")


def facing_ahead(document, off=0.04):
    return [(x, y, z, 0.0) for x, y, z, _ in nudged(document, off)]


def outcome(rig, *command):
    number = rig.give(*command)
    rig.until(lambda: number in rig.answers, 60)
    return rig.answers[number]


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("shape", ["strip", "line", "cycle"])
def test_robots_with_any_headings_reach_their_shape(shape, drive):
    document = sighted(shapes.grid(5, 1) if shape == "line" else None, {"drive": drive})
    if shape == "cycle":
        document["robots"] = case("triangle_cycle")["robots"]
    rig = SightedRig.running(document, off=0.12)
    rig.wait(8)
    assert rig.error() < 0.015 and rig.status().reached
    assert rig.status().shape_error == pytest.approx(rig.error(), abs=0.006)


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("seed", range(3))
def test_a_scattered_swarm_gathers_untouched(drive, seed):
    plan = api.plan(shapes.load(sighted(shapes.grid(3, 2), {"drive": drive})))
    run = simulate(plan.certificate, start_poses(plan.mission, "scattered", seed), seed=seed)
    assert run.placement and run.reached and run.closest[1] > 0.02


@pytest.mark.parametrize("start", ["near", "scattered"])
def test_heights_are_held_to_each_other_and_count_from_robots_on_wheels(start):
    document = sighted(np.array([[0, 0, 0], [1.2, 0, 0], [0.6, 1, 1.0], [0.6, -1, 1.5]]))
    for name in ("r1", "r2"):
        document["robots"][name]["drive"] = "differential"
    plan = api.plan(shapes.load(document))
    poses = start_poses(plan.mission, start, 1) + np.array([0, 0, 7, 0])
    run = simulate(plan.certificate, poses)
    assert run.reached and run.poses[-1, :, 2] == pytest.approx([7, 7, 8, 8.5], abs=0.02)


def test_an_upright_shape_is_reached_at_whatever_height_it_flies():
    document = sighted(families.upright(shapes.grid(3, 2)))
    rig = SightedRig.running(document, [(x, y, z + 3, yaw) for x, y, z, yaw in nudged(document)])
    rig.until(lambda: rig.status().reached)
    assert rig.error() < 0.02 and rig.poses[:, 2].min() > 3


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("wanted", [0.15, 0.15j])
def test_travel_is_in_the_leaders_frame(drive, wanted):
    rig = SightedRig(sighted(defaults={"drive": drive}), seed=3)
    assert "in the frame of r1" in rig.start()
    rig.wait(3)
    before, heading = rig.poses[:, :2].mean(axis=0), rig.true_poses["r1"].yaw
    for _ in range(60):
        rig.tell(PLANNER, TravelCommand((wanted.real, wanted.imag, 0, 0)))
        rig.wait(0.2, lambda: rig.error() < 0.05)
    moved = (rig.poses[:, :2].mean(axis=0) - before) @ [1, 1j]
    share = moved / (12 * wanted * cmath.rect(1, heading))
    assert abs(cmath.phase(share)) < 0.05 and 0.6 < abs(share) < 1.02  # wheels must turn first
    assert rig.status().state == "running"


@pytest.mark.parametrize("sensing", [{}, {"range": 6}])
def test_a_running_swarm_changes_shape(sensing):
    other = shapes.grid(2, 2)
    further = {"square": {f"r{n + 1}": place for n, place in enumerate(other.tolist())}}
    document = sighted(shapes.wedge(4), {"drive": "differential"}, shapes=further, sensing=sensing)
    rig = SightedRig.running(document)
    assert outcome(rig, "shape", "square").success
    assert rig.error(np.c_[other, np.zeros(4)]) < 0.025


def test_a_shape_whose_neighbours_are_out_of_sight_is_refused_while_the_swarm_runs():
    turned = {"r1": [0, 0], "r2": [0.9, 0.6], "r3": [0.9, -0.6]}
    graph = {"r1": ["r2", "r3"], "r2": ["r3"], "r3": []}
    further = {"back": {x: {"position": turned[x], "senses": graph[x]} for x in turned}}
    document = sighted(shapes=further, sensing={"field_of_view": 2.6})
    document["robots"] = {name: STRIP[name] for name in turned}
    assert "back to main may be refused" in api.plan(shapes.load(document)).warnings[0]
    rig = SightedRig.running(document, start_poses(shapes.load(document)).tolist())
    rig.move("r1", yaw=0.0)
    rig.wait(3)
    rig.until(lambda: rig.answer("start").success)
    answer = outcome(rig, "shape", "back")
    assert not answer.success and "outside `sensing.field_of_view`" in answer.message
    assert (rig.status().state, rig.status().shape) == ("running", "main")


@pytest.mark.parametrize("command", [("goto", "", (1, 1, None)), ("drop", "r5"), ("join", "r5")])
def test_commands_that_need_a_frame_are_refused(command):
    rig = SightedRig.running()
    answer = outcome(rig, *command)
    assert not answer.success and "needs a shared frame" in answer.message
    assert rig.status().state == "running"


def test_a_start_that_no_way_keeps_in_sight_is_refused():
    document = sighted(sensing={"field_of_view": 2.6})
    poses = start_poses(shapes.load(document))
    # On the far side of both that it senses, and facing them.
    poses[4] = -0.3, 1.5, 0, -1.9
    poses[3, :2] += -0.1, 0.3
    rig = SightedRig(document, poses.tolist())
    before = rig.poses
    assert "view" in (words := rig.refusal()) or "in sight" in words
    assert (rig.poses == before).all()


def test_shapes_of_one_plan_keep_their_neighbours_where_they_can():
    document = yaml.safe_load((ROOT / "config" / "cameras.yaml").read_text())
    drawn = {"wide": (0.8, 1.3), "box": (0.6, 0.6)}
    targets = {
        name: [[0, 0], [-0.8, near], [-0.8, -near], [-1.8, far], [-1.8, -far]]
        for name, (near, far) in drawn.items()
    }
    document["shapes"] = {x: dict(zip(STRIP, targets[x], strict=True)) for x in targets}
    assert not any("searches" in each for each in api.plan(shapes.load(document)).warnings)
    rig = SightedRig.running(document, start_poses(shapes.load(document)).tolist())
    for name, target in targets.items():
        assert outcome(rig, "shape", name).success
        assert rig.error(np.c_[target, np.zeros(5)]) < 0.025


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda at: Pose(8 * at.x, 8 * at.y, 0, at.yaw), "m away, beyond `sensing.range`"),
        (lambda at: Pose(-at.y, at.x, 0, at.yaw + math.pi / 2), "90 degrees to its left, outside"),
    ],
)
def test_a_sighting_that_the_sensor_cannot_have_made_is_refused_as_that(tamper, words):
    document = yaml.safe_load((ROOT / "config" / "tags.yaml").read_text())
    rig = SightedRig(document, start_poses(shapes.load(document)).tolist())
    rig.sight_tampers["r2", None] = tamper
    assert words in (refusal := rig.refusal()) and "check the tags' size and mounts" in refusal


def test_sightings_with_y_to_the_right_are_called_a_mirror_image():
    document = yaml.safe_load((ROOT / "config" / "cameras.yaml").read_text())
    rig = SightedRig(document, start_poses(shapes.load(document)).tolist())
    for name in STRIP:
        rig.sight_tampers[name, None] = lambda at: at._replace(y=-at.y, yaw=-at.yaw)
    assert "mirror image" in rig.refusal() and rig.still()


def optical(pose):
    return Pose(-pose.y, -pose.z, abs(pose.x), 0.0)


@pytest.mark.parametrize(
    ("whose", "tamper", "words"),
    [
        (("r4", "r2"), lambda _: None, "r4: its sighting of r2 on /r4/sees/r2 has not arrived"),
        (
            ("r4", None),
            lambda at: Pose(*(1000 * x for x in at[:3]), at.yaw),
            "as if in millimetres",
        ),
        (("r4", None), optical, "optical frame"),
        (("r4", "r2"), lambda at: Pose(1.6 * at.x, 1.6 * at.y, 0, at.yaw), "do not fit together"),
        (("r4", "r2"), lambda at: at._replace(yaw=at.yaw + math.pi), "r4 sees r2 heading 180"),
        (("r3", None), lambda at: Pose(-at.y, at.x, 0, at.yaw + math.pi / 2), "r3 heading 90"),
        (("r3", None), lambda at: at._replace(y=-at.y, yaw=-at.yaw), "Check the mounts"),
    ],
)
def test_a_wrong_set_up_is_refused_with_its_cause(whose, tamper, words):
    rig = SightedRig(poses=facing_ahead(sighted()))
    rig.sight_tampers[whose] = tamper
    assert words in rig.refusal() and rig.still()


def test_noise_that_adds_up_along_a_chain_does_not_make_a_bent_shape_look_reached():
    target = shapes.grid(12, 2)
    document = sighted(target, {"pose_noise": 0.003}, sensing={"range": 1.6})
    along = target[:, 0] - target[:, 0].mean()
    bent = [
        (x, y + 0.05 * (a / along.max()) ** 2, 0, 0)
        for (x, y), a in zip(target, along, strict=True)
    ]
    rig = SightedRig(document, bent)
    assert 0.028 < rig.error() < 0.033
    rig.wait(15, lambda: not (rig.said and rig.said[-1].reached))
    assert rig.status().shape_error == pytest.approx(rig.error(), abs=0.008)


def test_a_start_warns_of_more_noise_than_was_certified():
    rig = SightedRig()
    assert "scatter" not in rig.start()
    rig, noise = SightedRig(), rig.generator.gauss
    rig.sight_tampers["r4", None] = lambda at: at._replace(x=noise(at.x, 0.01), y=noise(at.y, 0.01))
    assert "warning: r4: poses scatter" in rig.start()


def test_noisy_headings_and_a_weak_base_stop_nothing():
    document = sighted(defaults={"drive": "differential", "pose_noise": 0.005})
    rig = SightedRig(document, off=0.12)
    for name in STRIP:
        rig.sight_tampers[name, None] = lambda at: at._replace(
            yaw=rig.generator.gauss(at.yaw, 0.05)
        )
    rig.start()
    for _ in range(100):
        rig.tell(PLANNER, TravelCommand((0.1, 0, 0, 0.05)))
        for _ in range(4):
            before = rig.poses[3]
            rig.tick()
            rig.true_poses["r4"] = Pose(*(before + 0.7 * (rig.poses[3] - before)))
    assert rig.status().state == "running" and rig.error() < 0.06


def test_a_wedge_with_a_narrow_view_follows_an_external_leader_round_a_curve():
    document = sighted(shapes.wedge(7), sensing={"field_of_view": math.radians(120)})
    document["robots"]["r1"]["drive"] = "external"
    poses = start_poses(shapes.load(document))
    target = places(document)
    poses[0, 3] = heading = cmath.phase((target[0, :2] - target[:, :2].mean(axis=0)) @ [1, 1j])
    rig = SightedRig.running(document, poses.tolist())
    radius, half, senses = 0.15, math.radians(60), rig.planned.certificate.mission.robots

    def all_see_their_neighbours():
        at = {name: complex(*pose[:2]) for name, pose in rig.true_poses.items()}
        for robot, head in ((each.name, head) for each in senses for head in each.senses):
            line = at[head] - at[robot]
            others = [(place - at[robot]) / line for place in at.values()]
            hidden = any(0.01 < x.real < 0.99 and abs(x.imag * line) < radius for x in others)
            if hidden or abs(cmath.phase(line / cmath.rect(1, rig.true_poses[robot].yaw))) > half:
                return False
        return True

    rig.wait(3)
    for speed, turn, seconds in ((0.2, 0, 4), (0.2, 0.1, 15.7), (0.2, 0, 8), (0, 0, 6)):
        rig.commands["r1"] = rig.commands["r1"]._replace(x=speed, turn=turn)
        rig.wait(seconds, all_see_their_neighbours)
        assert rig.status().state == "running"
    assert rig.true_poses["r1"].yaw - heading == pytest.approx(math.pi / 2, abs=0.05)
    assert misfit(target, rig.poses[:, :3]) < 0.02


def test_stop_vouches_only_for_robots_whose_controllers_confirm():
    rig = SightedRig.running()
    rig.kill("r5")
    rig.sample = lambda *_: None  # no pose is published
    found = rig.typed(StopOrder(None, 6.0, "typed", rig.mission))
    assert (found.confirmed, found.silent) == (["r1", "r2", "r3", "r4"], ["r5"])
