"""Maps, as map_server's files give them."""

import math
import shutil
import struct
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from PIL import Image

import formation_ros as api
from formation_ros.mission.floor_map import FloorMap
from formation_ros.mission.map_boxes import blocked_boxes
from formation_ros.mission.writer import checksum
from support.missions import case

KEYS = {
    "image": "room.pgm",
    "resolution": 0.5,
    "origin": [-4, -4, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.25,
}
GREYS = np.array([[0, 100, 191, 192], [204, 205, 206, 254]], np.uint8)
BLOCKED = [[False, True, False, False], [True, True, True, False]]  # the lower row first


def pgm(greys, white=255, text=False):
    head = f"P{2 if text else 5}\n# CREATOR: x\n{greys.shape[1]} {greys.shape[0]}\n{white}\n"
    if text:
        return (head + "\r\n".join(" ".join(map(str, row)) for row in greys)).encode()
    return head.encode() + greys.astype(">u2" if white > 255 else "u1").tobytes()


@pytest.fixture
def mapped(tmp_path):
    """Writes a mission, with a map of this image and these keys. None leaves a key out."""

    def write(content, **keys):
        (folder := tmp_path / "lab" / "maps").mkdir(parents=True, exist_ok=True)
        keys = {key: value for key, value in {**KEYS, **keys}.items() if value is not None}
        if isinstance(content, bytes):
            (folder / "room.pgm").write_bytes(content)
        else:
            content.save(folder / keys["image"])
        (folder / "room.yaml").write_text(yaml.safe_dump(keys, default_flow_style=None))
        mission = folder.parent / "mission.yaml"
        mission.write_text(yaml.safe_dump(case("triangle_leader", map="maps/room.yaml")))
        return mission

    return write


@pytest.mark.parametrize(
    ("content", "image"),
    [
        (pgm(GREYS), "room.pgm"),
        (pgm(GREYS, text=True), "room.pgm"),
        (pgm(GREYS.astype(int) * 257, 65535), "room.pgm"),
        (pgm(GREYS.astype(int) * 4, 1020, text=True), "room.pgm"),
        (Image.fromarray(GREYS.astype(np.uint16) * 257), "room.png"),
        *(
            (Image.fromarray(GREYS).convert(mode), f"room.{kind}")
            for mode in ("L", "RGB", "P")
            for kind in ("png", "bmp")
        ),
        (Image.fromarray(GREYS).convert("RGB"), "room.pgm"),
    ],
    ids=range(12),
)
def test_every_format_gives_one_map_in_which_205_is_unknown(mapped, content, image):
    plain = checksum(api.load_mission(mapped(pgm(GREYS))))
    mission = api.load_mission(mapped(content, image=image))
    assert mission.map.blocked.tolist() == BLOCKED and checksum(mission) == plain


def occupancy(pixel, mode, negate):
    """What map_server publishes for one pixel; -1 is unknown."""
    channels = pixel if mode == "trinary" else pixel[:3]
    shade = sum(channels) / len(channels) / 255
    dark, low, high = shade if negate else 1 - shade, KEYS["free_thresh"], KEYS["occupied_thresh"]
    if mode == "raw":
        return round(255 * shade)
    if mode == "scale" and pixel[3:] not in ([], [255]):
        return -1
    between = round(100 * (dark - low) / (high - low)) if mode == "scale" else -1
    return 100 if dark > high else 0 if dark < low else between


@pytest.mark.parametrize("mode", ["trinary", "scale", "raw"])
@pytest.mark.parametrize("negate", [0, True])
@pytest.mark.parametrize("channels", [3, 4])
def test_a_cell_is_free_where_map_server_publishes_zero(mapped, mode, negate, channels):
    levels = np.array([0, 0, 1, 60, 130, 190, 205, 255, 255], np.uint8)
    pixels = np.random.default_rng(0).choice(levels, (40, 50, channels))
    path = mapped(Image.fromarray(pixels), image="room.png", mode=mode.title(), negate=negate)
    free = [
        [occupancy(each, mode, negate) == 0 and round(sum(each[:3]) / 3) != 205 for each in row]
        for row in pixels[::-1].tolist()
    ]
    assert np.any(free) and (~api.load_mission(path).map.blocked).tolist() == free


def png_header(side):
    chunks = (b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0), b"IDAT")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each))
        for each in chunks
    )


@pytest.mark.parametrize(
    ("content", "keys", "cause"),
    [
        (pgm(GREYS), {"image": "gone.pgm"}, "room.yaml:2: image: there is no file"),
        (pgm(GREYS), {"resolution": None}, "resolution: is missing"),
        (pgm(GREYS), {"mdoe": "raw"}, "mdoe: unknown key; did you mean 'mode'"),
        (pgm(GREYS), {"mode": "binary"}, "mode: unknown value"),
        (pgm(GREYS), {"origin": [0, 0]}, "origin: expected [x, y, yaw]"),
        (pgm(GREYS), {"resolution": 0}, "resolution: must be positive"),
        (pgm(GREYS), {"free_thresh": 25}, "free_thresh: must be between 0 and 1"),
        (pgm(GREYS), {"free_thresh": 0.9}, "is above occupied_thresh"),
        (pgm(GREYS)[:-1], {}, "it has 7 cells, but says 4 by 2"),
        (pgm(GREYS).replace(b"\n", b"\r\n"), {}, "line endings were converted"),
        (pgm(GREYS, 200), {}, "its white is 200"),
        (pgm(GREYS, text=True) + b"x", {}, "must be whole numbers"),
        (b"P5 5000 4000 255 ", {}, "limit of 16,000,000 cells"),
        (png_header(10_000), {}, "limit of 16,000,000 cells"),
        (png_header(100_000), {}, "limit of 16,000,000 cells"),
        (png_header(10), {}, "room.pgm cannot be read"),
        (Image.fromarray(GREYS), {"image": "room.jpg"}, "not a PGM, PNG or BMP"),
    ],
    ids=range(17),
)
def test_a_bad_map_gives_status_2_and_the_cause(formation, mapped, content, keys, cause):
    status, _, errors = formation("check", mapped(content, **keys))
    assert status == 2 and cause in errors


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("maps/room.pgm", "is an image"),
        ("hall.yaml", "map: there is no file"),
        ("", "map: expected the name"),
    ],
)
def test_map_must_name_a_yaml_file(formation, mapped, name, cause):
    path = mapped(pgm(GREYS))
    path.write_text(path.read_text().replace("maps/room.yaml", name))
    status, _, errors = formation("check", path)
    assert status == 2 and cause in errors


def test_the_checksum_follows_the_content_and_a_plan_elsewhere_finds_it(mapped, tmp_path):
    changes = ({}, {"origin": [-4, -4, 1]}, {"resolution": 1}, {"negate": 1})
    assert len({checksum(api.load_mission(mapped(pgm(GREYS), **x))) for x in changes}) == 4
    plan = api.plan(api.load_mission(mapped(pgm(GREYS)))).mission
    (tmp_path / "lab" / "plans").mkdir()
    api.save_mission(plan, tmp_path / "lab" / "plans" / "plan.yaml")
    with pytest.raises(api.FormationError, match="overwrite the map"):
        api.save_mission(plan, plan.map.path)
    shutil.move(tmp_path / "lab", tmp_path / "robot")
    moved = api.load_mission(tmp_path / "robot" / "plans" / "plan.yaml")
    assert moved == plan and checksum(moved) == checksum(plan)


def test_a_shape_that_is_drawn_on_a_wall_gets_a_warning(mapped):
    def warnings(**keys):
        return api.plan(api.load_mission(mapped(pgm(greys), **keys))).warnings

    greys = np.full((16, 16), 254)
    greys[-1 - 2, 12] = 0  # 6 to 6.5 m along the map's x, and 1 to 1.5 m along its y
    first = next(iter(case("triangle_leader")["robots"].items()))
    assert first[1]["position"] == [0, 0] and not warnings()
    [warning] = warnings(origin=[1.6, -6.2, math.pi / 2])
    assert first[0] in warning and "occupied or unknown" in warning
    assert first[0] not in "".join(warnings(origin=[1.7, -6.2, math.pi / 2]))
    assert "off the map" in warnings(origin=[10, 10, 0])[0]


@pytest.mark.parametrize(("share", "most"), [(0, 5), (1, 1), (0.3, 1000), (0.02, 10)])
def test_boxes_cover_each_blocked_cell_once(share, most):
    blocked = np.random.default_rng(0).random((31, 47)) < share
    corners, excess = blocked_boxes(FloorMap(blocked, 1.0), most)
    covered = np.zeros(blocked.shape, int)
    for (left, bottom), _, (right, top), _ in corners.astype(int):
        covered[bottom:top, left:right] += 1
    assert len(corners) <= most and covered.max() <= 1 and covered[blocked].all()
    assert bool(excess) == (covered != blocked).any() == (most == 10)


def test_a_world_has_the_maps_walls_and_its_mission_finds_the_map(formation, mapped, tmp_path):
    greys = np.full((30, 30), 254)
    greys[-3:-1, 4:10] = 0  # 2 to 5 m along the map's x, and 0.5 to 1.5 m along its y
    path = mapped(pgm(greys), origin=[6, -6, math.pi / 2])
    path.write_text(path.read_text() + "defaults: {pose_offset: [0, 0, 1]}")
    assert formation("world", path, "-o", tmp_path / "world")[0] == 0
    world = ElementTree.parse(tmp_path / "world" / "world.sdf")
    [wall] = world.findall("world/model[@name='the-map']/link/collision")
    pose, size = (np.array(wall.findtext(x).split(), float) for x in ("pose", "geometry/box/size"))
    assert [*pose, *size] == pytest.approx([5, -2.5, 0.25, 0, 0, math.pi / 2, 3, 1, 0.5])
    adapted = api.load_mission(tmp_path / "world" / "gazebo_mission.yaml")
    assert adapted.map == api.load_mission(path).map
