"""The commands of a mission, each from its request to its outcome."""

from __future__ import annotations

from collections import deque

from formation_ros.control.messages import STOPPED
from formation_ros.errors import FormationError, RefusalError
from formation_ros.phrases import NEEDS_A_FRAME
from formation_ros.supervision.announcer import Announcer
from formation_ros.supervision.changes import PlanChanges
from formation_ros.supervision.goals import go_to
from formation_ros.supervision.keeper import RunKeeper
from formation_ros.supervision.messages import MissionCommand, Outcome
from formation_ros.supervision.procedures import Procedure, Steps
from formation_ros.supervision.view import SwarmView

_REMEMBERED = 1000  # commands
_IN_A_FRAME = {
    "goto": "a goal",
    **dict.fromkeys(("drop", "join"), "to keep clear of a robot that is left behind"),
}


class Errands:
    """The commands that are under way. All of them end when the swarm comes to rest."""

    def __init__(self, view: SwarmView, keeper: RunKeeper, announcer: Announcer) -> None:
        self._view, self._keeper, self._announcer = view, keeper, announcer
        self._changes = PlanChanges(view, keeper)
        self._open: list[tuple[MissionCommand, Procedure]] = []
        self._seen: deque[int] = deque(maxlen=_REMEMBERED)

    def take(self, command: MissionCommand) -> None:
        if command.id in self._seen:
            return
        self._seen.append(command.id)
        self._announcer.under_way.append(command.id)
        # `ros2 topic pub` repeats itself, which must not begin the work anew.
        procedure = next(
            (
                each
                for earlier, each in self._open[-1:]
                if _is_alike(earlier, command) and not each.result
            ),
            None,
        )
        if procedure is None:
            procedure = Procedure(self._steps(command))
            procedure.step()
            if command.verb == "goto" and not procedure.result:
                self.cancel(f"it was replaced by {command}", "goto")
        self._open.append((command, procedure))

    def cancel(self, reason: str, verb: str | None = None) -> None:
        for command, procedure in self._open:
            if verb in (None, command.verb):
                procedure.cancel(reason)

    @property
    def bars_travel(self) -> bool:
        return self._changes.is_halting

    def advance(self) -> None:
        for procedure in dict.fromkeys(each for _, each in self._open):
            procedure.step()
        for command, procedure in self._open:
            if procedure.result:
                success, message = procedure.result
                if command.verb == "shape" and not success and self._keeper.state == STOPPED:
                    message += f". The next start is in the shape {self._view.plan.shape}"
                self._announcer.tell_of_outcome(Outcome(command.id, success, message, str(command)))
        self._open = [each for each in self._open if not each[1].result]

    def _steps(self, command: MissionCommand) -> Steps[str]:
        view, changes = self._view, self._changes
        if refusal := view.refusal or view.reports.rival(view.moment.wall):
            raise RefusalError(refusal)
        if view.mission.is_relative and command.verb in _IN_A_FRAME:
            raise RefusalError(f"{_IN_A_FRAME[command.verb]} {NEEDS_A_FRAME}")
        if command.verb == "goto" and command.goal:
            return (yield from go_to(view, self._keeper, changes, *command.goal))
        verbs = {"shape": changes.shape, "drop": changes.drop, "join": changes.join}
        if command.verb not in verbs:
            raise FormationError(f"there is no command {command}")
        return (yield from verbs[command.verb](command.name))


def _is_alike(first: MissionCommand, second: MissionCommand) -> bool:
    return (first.verb, first.name, first.goal) == (second.verb, second.name, second.goal)
