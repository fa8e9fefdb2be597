"""Rehearsing a whole mission: a start, and then one step after another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from formation_ros import progress
from formation_ros.control.drive import STILL
from formation_ros.control.messages import RUNNING, STOPPED
from formation_ros.errors import FormationError, RefusalError
from formation_ros.mission.fields import suggestion
from formation_ros.mission.model import Mission
from formation_ros.planning.verdict import Verdict
from formation_ros.sim import rehearsal
from formation_ros.sim.record import Rehearsal, RunLog, StepResult
from formation_ros.supervision.messages import MissionCommand, read_goal
from formation_ros.supervision.planned import PlannedMission
from formation_ros.theory.framework import Floats

_VERBS = ("shape", "goto", "lose", "drop", "join")
_SETTLING = 1.0  # seconds after each step


def read_step(text: str, mission: Mission) -> MissionCommand:
    """As the command is typed, or `lose ROBOT`. Raises `FormationError`."""
    verb, *words = text.split() or [""]
    if verb not in _VERBS:
        raise FormationError(f"unknown step {text[:60]!r}; {suggestion(verb, _VERBS, 'steps')}")
    if verb == "goto":
        return MissionCommand(0, verb, goal=read_goal(words))
    kind, known = ("shape", mission.shape_names) if verb == "shape" else ("robot", mission.names)
    if len(words) != 1:
        raise FormationError(f'{verb}: expected one {kind}, in quotes as in "{verb} {known[-1]}"')
    if words[0] not in known:
        hint = suggestion(words[0], known, f"{kind}s")
        raise FormationError(f"{verb}: unknown {kind} {words[0][:60]!r}; {hint}")
    if verb == "lose" and words[0] not in mission.driven:
        raise FormationError(
            f"lose: {words[0]} is driven externally, and has no controller to lose"
        )
    return MissionCommand(0, verb, words[0])


def simulate_steps(
    verdict: Verdict, poses: Floats, steps: Sequence[MissionCommand], seed: int = 0
) -> Rehearsal:
    """As `simulate`, and then the steps of `read_step`, if the mission is certified and starts."""
    certificate = verdict.certificate
    assert certificate
    if not (steps and verdict.certified):
        return rehearsal.simulate(certificate, poses, seed=seed)
    shapes = {name: each.certificate for name, each in verdict.shapes.items() if each.certificate}
    planned = PlannedMission(verdict.mission, "", certificate, shapes=shapes)
    try:
        choice = rehearsal.choose_start(certificate, poses)
        log = rehearsal.begin(planned, poses, choice, seed)
    except RefusalError as refusal:
        return rehearsal.refused(certificate.mission, poses, refusal)
    law_time = rehearsal.horizon(certificate.decay_rate)
    if stopped := rehearsal.until_settled(log, law_time, None, choice.placement):
        return log.close(stopped, choice.placement)
    player, results = _Player(log), []
    for number, step in enumerate(steps, 1):
        results.append(player.play(replace(step, id=number)))
        if not results[-1].success:
            break
    stop = log.swarm.hosts[rehearsal.ADDRESS].stops.first
    return log.close(stop.reason if stop else None, choice.placement, tuple(results))


class _Player:
    """Gives a rehearsed swarm its steps. A robot that is lost has a flat battery until it joins."""

    def __init__(self, log: RunLog) -> None:
        self._log, self._host = log, log.swarm.hosts[rehearsal.ADDRESS]
        assert self._host.supervisor
        self._supervisor = self._host.supervisor
        self._caption = ""

    def play(self, step: MissionCommand) -> StepResult:
        log, mission = self._log, self._log.swarm.mission
        self._caption = str(step)
        log.begin_stage(self._supervisor.view.plan.geometry, self._caption)
        if step.verb == "join" and step.name in {*mission.driven} - {*self._host.controllers}:
            self._host.add_controller(step.name, lambda: (mission, ""))
        success, message = self._lose(step.name) if step.verb == "lose" else self._command(step)
        result = StepResult(str(step), success, message, log.now)
        self._until(lambda: log.now >= result.time + _SETTLING)
        return result

    def _command(self, step: MissionCommand) -> tuple[bool, str]:
        answers = self._log.swarm.answers
        self._log.swarm.tell(rehearsal.ADDRESS, step)
        if not self._until(lambda: step.id in answers):
            return False, f"it was not done within {rehearsal.LONGEST_GATHERING:g} s"
        return answers[step.id].success, answers[step.id].message

    def _lose(self, name: str) -> tuple[bool, str]:
        supervisor, run = self._supervisor, self._supervisor.run
        was_in_the_swarm = name in supervisor.view.mission.index
        self._host.controllers.pop(name, None)
        self._log.swarm.commands[name] = STILL
        if not (run and was_in_the_swarm):
            return True, "it was standing already"
        self._until(lambda: supervisor.run is not run and supervisor.state in (RUNNING, STOPPED))
        if supervisor.view.mission.control.on_loss == "wait":
            return True, "the swarm is stopped, and waits for a drop or a start"
        return supervisor.state == RUNNING, supervisor.status().message.partition("\nwarning")[0]

    def _until(self, condition: Callable[[], bool]) -> bool:
        log, plan = self._log, self._supervisor.view.plan
        deadline = log.now + rehearsal.LONGEST_GATHERING
        while not condition() and log.now < deadline:
            progress.announce(f"rehearsing {self._caption}, {log.now:.0f} s in")
            if plan.geometry is not log.stages[-1].geometry:
                log.begin_stage(plan.geometry, self._caption)
            log.next_period()
        return condition()
