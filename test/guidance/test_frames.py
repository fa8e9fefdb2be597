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
