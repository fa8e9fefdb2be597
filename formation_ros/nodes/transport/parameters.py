"""A controller's `Tuning`, as ROS parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter

from formation_ros.control.law import Tuning
from formation_ros.errors import FormationError
from formation_ros.mission.model import Mission
from formation_ros.mission.names import CONTROLLER, under
from formation_ros.supervision.messages import Push, PushRefused

DESCRIPTIONS = {
    "neighbors": "string[]: the robots that this one senses",
    "distances": "double[]: the distance to keep to each, in metres",
    "weights": "double[]: the weight of each",
    "gain": "double: the factor before the whole law",
    "sides": "string[]: for each side in turn, its two neighbors",
    "side_areas": "double[]: the signed area to keep with each pair, in square metres",
    "side_weights": "double[]: the weight of each side",
}


def as_parameters(tuning: Tuning) -> list[Parameter]:
    """Typed by hand, because ROS takes an empty list for bytes."""
    names, numbers = Parameter.Type.STRING_ARRAY, Parameter.Type.DOUBLE_ARRAY
    parameters = [
        Parameter(
            name, names if kind.startswith("string") else numbers, list(getattr(tuning, name))
        )
        for name, kind in DESCRIPTIONS.items()
        if name != "gain"
    ]
    return parameters + ([] if tuning.gain is None else [Parameter("gain", value=tuning.gain)])


class TuningParameters:
    """A controller's live parameters, which are vetted together before any is stored."""

    def __init__(
        self, node: Node, tuning: Tuning, validate: Callable[[dict[str, Any]], Tuning]
    ) -> None:
        self._node, self._validate = node, validate
        self._touched = False
        for name, description in DESCRIPTIONS.items():
            # Dynamic typing lets an integer stand for a double; `validate` checks the types.
            descriptor = ParameterDescriptor(description=description, dynamic_typing=True)
            node.declare_parameter(name, None, descriptor, ignore_override=True)
        node.set_parameters_atomically(as_parameters(tuning))
        vet_parameters(node, self._vet)

    def take_change(self) -> Tuning | None:
        """The stored values, if any may have changed. `_vet` runs before a value is stored."""
        if not self._touched:
            return None
        self._touched = False
        return self._validate(self._stored())

    def _stored(self) -> dict[str, Any]:
        return {name: self._node.get_parameter_or(name).value for name in DESCRIPTIONS}

    def _vet(self, changes: dict[str, Any]) -> None:
        self._validate({**self._stored(), **changes})
        self._touched = True


class TuningPusher:
    """The planner's clients for setting each controller's parameters atomically."""

    def __init__(self, node: Node, mission: Mission, hear: Callable[[PushRefused], None]) -> None:
        self._hear = hear
        self._clients = {
            name: node.create_client(
                SetParametersAtomically,
                under(mission.namespace, f"{name}/{CONTROLLER}/set_parameters_atomically"),
            )
            for name in mission.driven
        }
        self._pending: dict[str, Any] = {}

    def push(self, push: Push) -> None:
        """The controller's reports show whether it arrived. The reply tells only of a refusal."""
        client = self._clients[push.robot]
        if earlier := self._pending.pop(push.robot, None):
            client.remove_pending_request(earlier)
            if earlier.done() and not earlier.result().result.successful:
                self._hear(PushRefused(push.robot, earlier.result().result.reason))
        if client.service_is_ready():
            values = [each.to_parameter_msg() for each in as_parameters(push.tuning)]
            request = SetParametersAtomically.Request(parameters=values)
            self._pending[push.robot] = client.call_async(request)


def vet_parameters(node: Node, vet: Callable[[dict[str, Any]], None]) -> None:
    """Refuse every change, by name and value, for which `vet` raises `FormationError`."""

    def answer(parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "use_sim_time":
                    raise FormationError("use_sim_time: set it at launch")
                if parameter.value is None:
                    raise FormationError(f"{parameter.name}: cannot be unset")
            vet({each.name: each.value for each in parameters})
        except FormationError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(answer)
