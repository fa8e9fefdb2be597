"""Maps and shapes in the wrong unit."""

from dataclasses import replace

import formation_ros as api
from bench import shapes
from support.floors import Floor
from support.tour import FILE, SQUARE, named

ROOM = Floor((-3, -3), (3, 3)).map


def warnings(floor, shape):
    mission = shapes.mission(SQUARE, shapes={"file": named(shape)})
    return " ".join(api.plan(replace(mission, map=floor)).warnings)


def test_a_shape_in_centimetres_and_an_origin_in_degrees_are_warned_of():
    assert warnings(ROOM, FILE) == ""
    assert "Shape file: The robots are 300 m apart" in warnings(ROOM, 100 * FILE)
    assert "90, looks like degrees" in warnings(replace(ROOM, origin=(-3, -3, 90)), FILE)
