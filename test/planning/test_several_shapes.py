"""Missions with further shapes, and the losses that they survive."""

import copy

import pytest
import yaml

import formation_ros as api
from bench import shapes
from formation_ros.planning import losses

SQUARE = {"a": [0, 0], "b": [1, 0], "c": [1, 1], "d": [0, 1]}
LINE = {"a": [0, 0], "b": [3, 0], "c": [1, 0], "d": [2, 0]}
BIG = {name: [4 * x for x in place] for name, place in SQUARE.items()}
UP = {"a": [0, 0, 1], "b": [1, 0, 1], "c": [1, 1, 1], "d": [0.5, 0.4, 2]}
GRAPH = {"a": [], "b": ["a"], "c": ["a", "b"], "d": ["a", "c"]}
FULL = {**GRAPH, "d": ["a", "b", "c"]}
SHORT = {**GRAPH, "d": ["a"]}
FIGURES = ("weights", "sides", "dimension", "gain", "decay_rate", "max_latency", "expected_error")


def entries(places, graph=None):
    return {
        name: {"position": place, **({"senses": list(graph[name])} if graph else {})}
        for name, place in places.items()
    }


def document(graph=None, places=SQUARE, control=None, **further):
    whole = {"robots": entries(places, graph), "control": control or {}, "shapes": further}
    return copy.deepcopy(whole)


LEVEL = {name: [*place, 1] for name, place in SQUARE.items()}


@pytest.mark.parametrize(
    ("written", "dimensions"),
    [
        (document(line=LINE, big=BIG), [2, 2, 2]),
        (document(GRAPH, big=BIG, other=entries(BIG, FULL)), [2, 2, 2]),
        (document(control={"gain": 0.05}, big=BIG), [2, 2]),
        (document(None, LEVEL, up=UP, own=entries(UP, GRAPH)), [2, 2, 2]),
        (document(FULL, LEVEL, up=UP), [2, 3]),
        (document(FULL, UP, flat=LEVEL), [3, 2]),
    ],
)
def test_a_plan_closes_every_shape_and_checks_to_the_same_figures(written, dimensions, tmp_path):
    mission, path = shapes.load(written), tmp_path / "plan.yaml"
    planned = api.plan(mission)
    api.save_mission(planned.mission, path)
    plan = api.load_mission(path)
    checked = api.check(plan)
    assert planned.certified and checked.certified and plan == planned.mission
    assert plan.control.hold_heights is not None and api.plan(plan).mission == plan
    before, after = planned.as_dict()["shapes"], checked.as_dict()["shapes"]
    assert [facts["dimension"] for facts in after.values()] == dimensions
    for name, verdict in planned.by_shape.items():
        assert [before[name][key] for key in FIGURES] == [after[name][key] for key in FIGURES]
        assert plan.shaped(name).weights_written and verdict.certificate.gain == plan.control.gain
        assert (verdict.certificate.mission.weights == plan.shaped(name).weights).all()
        alone = api.plan(mission.shaped(name)).certificate
        assert after[name]["decay_rate"] == pytest.approx(alone.decay_rate, rel=1e-2)
    assert planned.as_dict()["weights"] == before["main"]["weights"]


def test_one_refused_shape_refuses_the_mission_and_is_named(formation, tmp_path):
    path = shapes.write(tmp_path / "m.yaml", document(GRAPH, big=BIG, line=LINE))
    status, facts, _ = formation("plan", path, "-o", tmp_path / "plan.yaml", "--json")
    assert status == 1 and not facts["certified"] and not (tmp_path / "plan.yaml").exists()
    assert [each["certified"] for each in facts["shapes"].values()] == [True, True, False]
    assert facts["reasons"] and all(each.startswith("Shape line: ") for each in facts["reasons"])
    status, text, _ = formation("check", path)
    assert status == 1 and text.endswith("NOT CERTIFIED\n") and "== Shape big" in text


def test_an_assumed_noise_is_not_written_if_it_would_refuse_any_shape():
    written = document(GRAPH, control={"tolerance": 0.003, "gain": 0.1}, big=BIG)
    planned = api.plan(shapes.load(written), "unit")
    holds = [each.certificate.holds_tolerance for each in planned.by_shape.values()]
    assert holds == [True, False] and api.check(planned.mission).certified


def followed(written, mend):
    """Edits the file as the mend's words say."""
    robots, further = written["robots"], written["shapes"]
    for name in mend["copy_into"]:
        further[name] = {
            robot: {**copy.deepcopy(robots[robot]), "position": place}
            for robot, place in further[name].items()
        }
    home = robots if mend["shape"] == "main" else further[mend["shape"]]
    for tail, head in mend["add"]:
        home[tail]["senses"].append(head)
    for robot, *side in mend["sides"]:
        home[robot].setdefault("sides", []).append(side)
    written["control"].update({key: mend[key] for key in ("gain", "hold_heights") if mend[key]})
    for graph in (robots, *further.values()) if mend["design_graph"] else ():
        for entry in graph.values():
            if isinstance(entry, dict):
                del entry["senses"]
    assert not mend["reverse"]
    mission = shapes.load(written)
    if mend["design_graph"] or mend["design_weights"]:
        return api.plan(mission, "hurwitz" if mend["design_weights"] else None)
    return api.check(mission)


@pytest.mark.parametrize(
    ("written", "refused", "words"),
    [
        (document(GRAPH, line=LINE), "line", "`sides` into `shapes.line`"),
        (document(GRAPH, big=entries(BIG, SHORT)), "big", "to the senses of d in `shapes.big`"),
        (document(GRAPH, LINE, big=BIG), "main", "in `robots`"),
        (document(GRAPH, control={"gain": 1}, big=BIG), "big", "set control.gain to auto"),
        (document(GRAPH, line=entries(LINE, SHORT)), "line", "in `robots` and in every shape"),
    ],
)
def test_advice_for_one_shape_certifies_the_whole_file(written, refused, words):
    facts = api.check(shapes.load(written)).as_dict()
    assert [name for name, each in facts["shapes"].items() if each["reasons"]] == [refused]
    mend = facts["shapes"][refused]["mend"]
    assert mend["checked"] and words in facts["reasons"][-1]
    assert followed(written, mend).certified


def test_losses_are_worked_out_when_asked_for_or_relied_on(formation, tmp_path):
    def facts(*flags, **control):
        written = {**document(control=control, line=LINE), "sensing": {"range": 2}}
        status, found, _ = formation("plan", shapes.write(path, written), "--json", *flags)
        assert status == 0 and found["certified"]
        return found

    path = tmp_path / "m.yaml"
    assert facts()["losses"] is None
    asked, relied_on = facts("--losses"), facts(on_loss="continue")
    assert asked["losses"] == relied_on["losses"] and not asked["warnings"]
    fatal = {
        shape: [robot for robot, each in found.items() if not each["survived"]]
        for shape, found in asked["losses"].items()
    }
    assert fatal == {"main": [], "line": ["c", "d"]}
    assert "sensing.range" in asked["losses"]["line"]["c"]["reason"]
    [warning] = relied_on["warnings"]
    assert warning.startswith("Shape line") and "c and d" in warning
    assert "not without c and d: " in formation("plan", path)[1]


def test_the_loss_of_an_external_leader_is_never_survived():
    written = document()
    written["robots"]["a"]["drive"] = "external"
    reasons = losses.single_losses(shapes.load(written)).reasons["main"]
    assert "no controller" in reasons.pop("a") and set(reasons.values()) == {None}


def test_too_many_losses_are_said_not_to_be_worked_out(formation, tmp_path, monkeypatch):
    monkeypatch.setattr(losses, "MOST_PLANS", 7)
    path = tmp_path / "m.yaml"
    path.write_text(yaml.safe_dump(document(GRAPH, control={"on_loss": "continue"}, big=BIG)))
    status, facts, _ = formation("check", path, "--json")
    assert status == 0 and facts["losses"] is None and "not worked out" in facts["warnings"][0]
