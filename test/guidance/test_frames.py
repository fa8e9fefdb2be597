"""Chains of TF links, against SciPy's rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from formation_ros.control.frames import FrameTree

STILL = (0, 0, 0, 0, 0, 0, 1)


def following(tree, *ends):
    heard = []
    tree.follow(ends, 0.5, lambda _, pose: heard.append(pose))
    return heard


def matrix(transform):
    whole = np.eye(4)
    whole[:3, :3], whole[:3, 3] = Rotation.from_quat(transform[3:]).as_matrix(), transform[:3]
    return whole


@pytest.mark.parametrize("seed", range(20))
def test_a_chain_is_the_product_of_its_links_up_and_down_any_tree(seed):
    generator, tree, in_root = np.random.default_rng(seed), FrameTree(), [np.eye(4)]
    parent, child = generator.choice(8, 2, replace=False)
    heard, links = following(tree, f"f{parent}", f"f{child}"), []
    for frame in range(1, 8):
        above, transform = generator.integers(frame), tuple(generator.normal(size=7))
        in_root.append(in_root[above] @ matrix(transform))
        links.append(((f"/f{above}", f"f{frame}"), transform))
    for stamp in (1, 2):
        for name, transform in links:
            tree.take(0.0, name, stamp, transform)
    assert matrix(heard[-1]) == pytest.approx(np.linalg.inv(in_root[parent]) @ in_root[child])


def test_a_link_is_aged_by_when_its_stamp_last_advanced_and_a_static_one_never():
    tree = FrameTree()
    heard = following(tree, "map", "base")
    tree.take(0.0, ("foot", "base"), 1.0, STILL, static=True)
    assert heard == ["has no chain of links from map to base"]
    for tick in range(1, 41):
        now = tick / 10
        tree.take(now, ("map", "odom"), min(now, 2) + 1, STILL)  # a second ahead, then frozen
        tree.take(now, ("odom", "foot"), now, (now, *STILL[1:]))
        if now < 2.45:
            assert heard[-1][0] == now
        elif now > 2.55:
            assert heard[-1] == "has a link whose stamp stands still, from map to odom"


def test_a_last_link_that_repeats_its_stamp_gives_no_pose_and_static_ones_alone_none():
    tree = FrameTree()
    heard, fixed = following(tree, "world", "cf1"), following(tree, "world", "table")
    tree.take(0.0, ("world", "table"), 0.0, STILL, static=True)
    for tick in range(10):
        tree.take(tick / 10, ("world", "cf1"), 7.0, STILL)
    assert heard[1:] == [STILL] and fixed[-1] == "has only static links from world to table"


def sighting(tree, own="r1", other="r2"):
    heard = []
    tree.follow_sighting((f"{own}/base", f"{other}/base"), lambda _, pose: heard.append(pose))
    return heard


def transform_of(whole):
    return (*whole[:3, 3], *Rotation.from_matrix(whole[:3, :3]).as_quat())


def tie(tree, *names):
    for name in names:
        tree.take(0.0, name, 0.0, STILL, static=True)


@pytest.mark.parametrize("seed", range(20))
def test_a_sighting_is_the_robots_own_through_any_of_its_cameras_and_the_neighbours_tags(seed):
    generator, tree = np.random.default_rng(seed), FrameTree()
    robots, parts = ("r1", "r2", "r3"), ("base", "mast", "front", "rear", "tag1", "tag2")
    true = {f"{r}/{part}": matrix(generator.normal(size=7)) for r in robots for part in parts}

    def between(parent, child):
        return transform_of(np.linalg.inv(true[parent]) @ true[child])

    heard, stamps = sighting(tree), iter(range(1, 1000))
    mounts = [("base", "mast"), ("mast", "front"), ("base", "rear"), ("base", "tag1")]
    statics = [
        (f"{r}/{a}", f"{r}/{b}")[:: generator.choice([1, -1])]
        for r in robots
        for a, b in [*mounts, ("mast", "tag2")]
    ]
    own = [(f"r1/{camera}", f"r2/{tag}") for camera in parts[2:4] for tag in parts[4:]]
    others = [
        *[("r2/front", "r1/tag1"), ("r3/front", "r2/tag1"), ("r1/front", "r3/tag1")],
        *[("r3/rear", "r1/tag2"), ("map", "r1/base"), ("map", "r2/base")],
    ]
    for name in own + others:  # before any mount is known
        tree.take(0.0, name, next(stamps), STILL)
    tie(tree, *statics)  # wrong at first, then sent again
    for index in generator.permutation(len(statics)):
        tree.take(0.0, statics[index], 0.0, between(*statics[index]), static=True)
    assert all(isinstance(each, str) for each in heard)
    heard.clear()
    for name in own:
        tree.take(0.0, name, next(stamps), between(*name))
        for wrong in [*others, (f"r3/new{len(heard)}", "r2/tag2")]:
            tree.take(0.0, wrong, next(stamps), STILL)
    expected = pytest.approx(matrix(between("r1/base", "r2/base")))
    assert [matrix(each) for each in heard] == [expected] * len(own)


def test_a_stamp_is_one_sighting_however_often_and_on_however_many_tags_it_comes():
    tree, heard = FrameTree(), []
    tie(tree, ("r1/base", "camera"), ("r2/base", "left"), ("r2/base", "right"))
    end = tree.follow_sighting(("/r1/base", "r2/base"), lambda stamp, _: heard.append(stamp))
    for stamp, tag in [(1, "left"), (1, "right"), (2, "right"), (1, "left"), (3, "left")]:
        tree.take(0.0, ("camera", tag), stamp, STILL)
    end()
    tree.take(0.0, ("camera", "left"), 4, STILL)
    assert heard == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("statics", "moving", "words"),
    [
        ([("r2/base", "tag")], [], ", and no static link ties a camera to it"),
        ([("r1/base", "eye")], [], ", and no static link mounts a tag on r2/base"),
        ([("r1/base", "eye"), ("r2/base", "tag")], [], ""),
        (
            [("r1/base", "caster"), ("r2/base", "tag")],
            [("eye", "tag")],
            ", only from eye, which no static link ties to it",
        ),
        (
            [("r1/base", "eye"), ("r2/base", "caster")],
            [("eye", "tag")],
            ": it sees tag, which no static link mounts on r2/base",
        ),
    ],
)
def test_what_a_sighting_lacks_is_said_to_early_and_late_followers(statics, moving, words):
    tree = FrameTree()
    early = sighting(tree)
    tie(tree, *statics)
    for name in [*moving, ("r2/odom", "r2/base"), ("r1/base", "r1/wheel")]:
        tree.take(0.0, name, 1.0, STILL)
    assert early[-1:] == sighting(tree) == [f"has not been seen from r1/base yet{words}"]


def test_robots_whose_cameras_share_a_frame_have_no_sighting():
    tree = FrameTree()
    heard = sighting(tree)
    tie(tree, ("r1/base", "camera"), ("r2/base", "tag"))
    tree.take(0.0, ("camera", "tag"), 1.0, STILL)
    assert heard[-1] == STILL
    tie(tree, ("r2/base", "camera"))
    tree.take(0.0, ("camera", "tag"), 2.0, STILL)
    assert "static links tie r1/base to r2/base" in heard[-1]
