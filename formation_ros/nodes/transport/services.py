"""The planner's services, whose answers can take many periods."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from rclpy.node import Node
from std_srvs.srv import Trigger

from formation_ros.mission.names import own_name
from formation_ros.supervision.messages import Answer, Call


class PlannerServices:
    """`start`, `stop` and `certify`: each request becomes a `Call`, and waits for its `Answer`."""

    def __init__(self, node: Node, namespace: str, hear: Callable[[Call], None]) -> None:
        self._node, self._hear = node, hear
        self._ids = count()
        self._waiting: dict[int, Callable[[Answer], None]] = {}
        for verb in ("certify", "start", "stop"):
            self._serve(own_name(namespace, verb), verb)

    def call(
        self, verb: str, reply: Callable[[Answer], None], patience: float | None = None
    ) -> None:
        call = Call(verb, next(self._ids), patience)
        self._waiting[call.id] = reply
        self._hear(call)

    def answer(self, answer: Answer) -> None:
        self._waiting.pop(answer.id)(answer)

    def _serve(self, name: str, verb: str) -> None:
        # Jazzy's EventsExecutor cannot run a coroutine as a callback. But every executor hands
        # the callback's result to `send_response`, so the call is made there, and sending put off.
        service = self._node.create_service(Trigger, name, lambda _, response: response)
        send = service.send_response

        def defer(response: Trigger.Response, header: object) -> None:
            def reply(answer: Answer) -> None:
                response.success, response.message = answer.success, answer.message
                try:
                    send(response, header)
                except RuntimeError as error:  # the caller has gone, which must not end this node
                    self._node.get_logger().warning(f"the answer of {name} was lost: {error}")

            self.call(verb, reply)

        service.send_response = defer
