"""One process's life with ROS: it always ends by letting its nodes send their last zero."""

from __future__ import annotations

import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import rclpy
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from formation_ros.mission.names import HUB
from formation_ros.nodes.base import FormationNode
from formation_ros.nodes.launch.layout import LAUNCHER_VARIABLE
from formation_ros.nodes.transport import loopback, subscriptions

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Humble
    Executor = SingleThreadedExecutor
#: Humble's executor goes through all that its nodes have for each message, so it must have little.
POLLS = Executor is SingleThreadedExecutor

# A closed terminal or Ctrl-Z would otherwise leave a base on its last command.
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)
_SLICE = 0.04  # seconds between looks at the signals
_SERVE_EVERY = 0.1
_FAREWELL_ROUNDS, _FAREWELL_GAP, _ACK_WAIT = 6, 0.03, 1.0


NodeT = TypeVar("NodeT", bound=Node)


class Runtime:
    """A context with one participant and one executor for all of the process's nodes."""

    def __init__(self, arguments: list[str] | None = None) -> None:
        self.interrupted = self._raises = False
        self._arguments = arguments or []
        self._nodes: list[Node] = []
        self._anchors: list[Node] = []
        self._launcher = int(os.environ.get(LAUNCHER_VARIABLE, 0))
        self._parent, self._next_service = os.getppid(), 0.0

    def __enter__(self) -> Runtime:
        if loopback.is_confined():
            loopback.confine()  # whatever has changed the rest of the environment since
            loopback.verify_middleware(rclpy.get_rmw_implementation_identifier())
        self._handlers = {number: signal.getsignal(number) for number in _SIGNALS}
        for number, handler in self._handlers.items():
            if number != signal.SIGHUP or handler != signal.SIG_IGN:  # nohup means it
                signal.signal(number, self._interrupt)
        # Worker threads must hand the interpreter back to the control loop at once.
        sys.setswitchinterval(0.0002)
        rclpy.init(args=self._arguments, signal_handler_options=SignalHandlerOptions.NO)
        self._executor = Executor()
        self._seldom = SingleThreadedExecutor() if POLLS else None
        return self

    def _interrupt(self, *_: object) -> None:
        self.interrupted = True
        if self._raises:
            self._raises = False
            raise KeyboardInterrupt

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """For long work before any node exists, when there is no zero to send."""
        self._raises = True
        try:
            yield
        finally:
            self._raises = False

    def given_parameters(self, name: str, namespace: str) -> tuple[dict[str, Any], str]:
        """What the command line sets for a node, and its namespace, before that node is made."""
        bare = {"start_parameter_services": False, "enable_rosout": False}
        # The participant ends with its last node, and Fast DDS can crash if that is in discovery.
        self._anchors.append(
            Node(f"_anchor_{os.urandom(4).hex()}", use_global_arguments=False, **bare)
        )
        probe = Node(
            name, namespace=namespace, automatically_declare_parameters_from_overrides=True, **bare
        )
        values = {key: each.value for key, each in probe.get_parameters_by_prefix("").items()}
        remapped = probe.get_namespace()
        probe.destroy_node()
        return values, remapped

    def add(self, node: NodeT, only_serves: bool = False) -> NodeT:
        """`only_serves` says that it has no timer and no subscription of its own."""
        middleware = rclpy.get_rmw_implementation_identifier()
        if not self._nodes and loopback.is_confined() and "fastrtps" in middleware:
            loopback.verify_sockets()  # the first node makes the participant, which all share
        self._nodes.append(node)
        while self._anchors:
            self._anchors.pop().destroy_node()
        (self._seldom if only_serves and self._seldom else self._executor).add_node(node)
        return node

    def share_subscriptions(self) -> None:
        hub = Node(
            f"{HUB}{os.urandom(4).hex()}", namespace="/formation", start_parameter_services=False
        )
        subscriptions.share_through(self.add(hub))

    def spin(self, until: Callable[[], object] = lambda: False, seconds: float = math.inf) -> bool:
        """True once `until` holds; False on a signal or after `seconds`."""
        deadline = time.monotonic() + seconds
        while not until():
            # SIGTERM to `ros2 launch` would leave its children running.
            if self._launcher and self._is_orphan():
                self.interrupted = True
            if self.interrupted or time.monotonic() >= deadline:
                return False
            self._executor.spin_until_future_complete(Future(), timeout_sec=_SLICE)
            self._serve_the_others()
        return True

    def _serve_the_others(self) -> None:
        if self._seldom and self._seldom.get_nodes() and time.monotonic() >= self._next_service:
            began = time.monotonic()
            with suppress(TimeoutException):
                while time.monotonic() - began < _SLICE:
                    (handler := self._seldom.wait_for_ready_callbacks(timeout_sec=0)[0])()
                    handler.result()
            self._next_service = time.monotonic() + _SERVE_EVERY

    def _is_orphan(self) -> bool:
        if os.getppid() != self._parent:
            return True
        # The launcher is not the parent under a launch prefix, or if it ended before this began.
        return self._parent != self._launcher and not os.path.exists(f"/proc/{self._launcher}")

    def __exit__(self, *_: object) -> None:
        ours = [node for node in self._nodes if isinstance(node, FormationNode)]
        for _round in range(_FAREWELL_ROUNDS if ours else 0):
            for node in ours:
                try:
                    node.farewell()
                except Exception as error:  # one node's trouble must not cost another its zero
                    print(f"{node.get_namespace()}: {error}", file=sys.stderr)
            time.sleep(_FAREWELL_GAP)
        deadline = time.monotonic() + _ACK_WAIT
        for node in ours:
            node.await_delivery(max(0.001, deadline - time.monotonic()))
        for executor in filter(None, (self._executor, self._seldom)):
            executor.shutdown()
        subscriptions.share_through(None)
        for each in (*self._nodes, *self._anchors):
            each.destroy_node()
        rclpy.shutdown()
        # After one signal the process is ending; a second, which launch sends, changes nothing.
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_IGN if self.interrupted else handler)
