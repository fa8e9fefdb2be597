"""Imports point downwards, and a controller on board stays light."""

import ast
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import formation_ros
from support.missions import ROOT

LAYERS = [
    "cli",
    "nodes",
    "report",
    "commissioning",
    "sim",
    "supervision",
    "guidance",
    "planning",
    "control",
    "mission",
    "theory",
]
SHARED = {"errors", "files", "phrases", "progress", "__version__"}
ROS = {"rclpy", "launch", "launch_ros", "rcl_interfaces", "std_srvs", "ament_index_python"}
PACKAGE = ROOT / "formation_ros"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_only_downwards_and_only_nodes_know_ros():
    assert {path.parent.name for path in PACKAGE.glob("*/*.py")} == set(LAYERS)
    for depth, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            for top, *rest in imports(path):
                if top == "formation_ros":
                    assert rest[0] in {*LAYERS[depth:], *SHARED}, (path, rest)
                assert layer == "nodes" or not (top in ROS or top.endswith("_msgs")), (path, top)


def test_the_state_machines_are_given_time_and_chance():
    for layer in ("commissioning", "sim", "supervision", "guidance", "control"):
        for path in (PACKAGE / layer).glob("*.py"):
            assert not {"time", "os", "random", "threading"} & {top for top, *_ in imports(path)}


def test_every_class_says_what_it_is():
    for path in PACKAGE.rglob("*.py"):
        classes = [
            node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ClassDef)
        ]
        assert [each.name for each in classes if not ast.get_docstring(each)] == [], path


def test_a_controller_loads_no_solver_and_no_plotting():
    pytest.importorskip("rclpy")
    program = (
        "import sys, formation_ros.cli.executables, formation_ros.nodes.assembly, "
        "formation_ros.nodes.controller; print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "rclpy" in loaded and not {"cvxpy", "matplotlib", "scipy", "networkx"} & set(loaded)


def test_every_import_has_a_key_in_package_xml():
    manifest = ElementTree.parse(ROOT / "package.xml")
    keys = {each.text.removeprefix("python3-") for each in manifest.findall("exec_depend")}
    used = {name[0].lower() for path in PACKAGE.rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names - {"formation_ros", "cvxpy"} <= keys
    assert not any(each.text.endswith("-pip") for each in manifest.findall("exec_depend"))
    assert manifest.findtext("version") == formation_ros.__version__


def test_every_public_name_resolves_and_is_documented():
    theory = (ROOT / "docs" / "theory.md").read_text()
    for name in formation_ros.__all__:
        assert getattr(formation_ros, name).__doc__ and f"`{name}" in theory, name
