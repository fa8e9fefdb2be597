"""Carrying out a stop, or an emergency stop, wherever robots may be."""

from __future__ import annotations

import time

from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Bool

from formation_ros.control.drive import STILL
from formation_ros.control.messages import EmergencyButton
from formation_ros.control.stops import estop_topic
from formation_ros.control.tracking import decoded_pose
from formation_ros.errors import RefusalError
from formation_ros.mission.base import Base
from formation_ros.mission.names import CLI, CONTROLLER, SIMULATOR, robot_of
from formation_ros.nodes.base import new_instance
from formation_ros.nodes.clients.connection import Connection
from formation_ros.nodes.clients.worlds import in_other_world
from formation_ros.nodes.runtime import Runtime
from formation_ros.nodes.transport import beacon, loopback
from formation_ros.nodes.transport.private_topics import listen_for_estop
from formation_ros.nodes.transport.robot_topics import (
    CommandPublisher,
    Sample,
    listen_for_motion_commands,
    subscribe_to_pose,
)
from formation_ros.supervision.census import Census
from formation_ros.supervision.messages import ZeroBase
from formation_ros.supervision.standstill import StandstillCheck
from formation_ros.supervision.stopping import StopCommand, StopOrder, StopOutcome

_LOOK_EVERY = 0.25  # seconds


def stop_everywhere(
    connection: Connection, order: StopOrder
) -> tuple[StopOutcome, StopOutcome | None]:
    """The outcome for real robots, and that for this machine's simulation if one runs."""
    if not (loopback.is_confined() or beacon.simulation_runs()):
        return carry_out(connection, order), None
    other = in_other_world(_stop_in_one_world, order)
    own = carry_out(connection, order, loopback.is_confined())
    try:
        others = other.result()
    except (RuntimeError, OSError, RefusalError) as error:
        world = "real robots" if loopback.is_confined() else "simulation"
        others = StopOutcome(silent=[f"the {world} ({error})"])
    return (others, own) if loopback.is_confined() else (own, others)


def _stop_in_one_world(order: StopOrder) -> StopOutcome:
    with Runtime() as runtime:
        return carry_out(Connection(runtime, order.swarm), order, loopback.is_confined())


def carry_out(
    connection: Connection, order: StopOrder, simulated: bool | None = None
) -> StopOutcome:
    census = Census(new_instance(), connection.census.born, order.swarm, simulated)
    if simulated is None:
        census.expected.update(connection.census.expected)  # some may have died since
    node, command = connection.node, StopCommand(order, census, time.monotonic())
    bases = {name: order.mission.robot(name).base for name in command.standstills if order.mission}
    publishers = {name: CommandPublisher(node, base) for name, base in bases.items()}
    is_posed = not (order.mission and order.mission.is_relative)
    for name, base in bases.items():
        _watch_base(node, base, command.standstills[name], is_posed)
    button = None
    if order.emergency is not None:
        button = node.create_publisher(Bool, estop_topic(order.swarm), 10)
    if order.emergency:
        listen_for_estop(node, order.swarm or "", lambda it: command.hear(time.monotonic(), it))
    looked = 0.0

    def is_over() -> bool:
        nonlocal looked
        now = time.monotonic()
        for output in command.tick(now):
            if isinstance(output, ZeroBase):
                publishers[output.robot].send(STILL)
            elif isinstance(output, EmergencyButton) and button:
                button.publish(Bool(data=output.pressed))
            else:
                connection.send(output)
        if now - looked < _LOOK_EVERY:
            return False
        looked = now
        # One of the listeners is this node.
        command.listening = {name for name, each in publishers.items() if each.listeners > 1}
        if simulated is None:
            _expect_the_graphs_controllers(node, census)
        elif is_posed:
            shared = (
                name for name, base in bases.items() if node.count_publishers(base.pose_topic) > 1
            )
            command.shared_poses = set(shared)
        elif not simulated:  # with no poses, only its listeners tell a real base from a simulated
            command.listening = {x for x in command.listening if _has_a_real_base(node, bases[x])}
        return command.is_over(now)

    connection.listeners.append(command.hear)
    connection.runtime.spin(is_over, order.seconds)
    connection.listeners.remove(command.hear)
    outcome = command.outcome(time.monotonic())
    if button and order.emergency is False and outcome.is_complete:
        # For the lab's own listeners. Once only, or it could release a stop that came meanwhile.
        button.publish(Bool(data=False))
        button.wait_for_all_acked(Duration(seconds=1))
    return outcome


def _watch_base(node: Node, base: Base, standstill: StandstillCheck, is_posed: bool) -> None:
    def take(sample: Sample) -> None:
        pose = decoded_pose(base, sample[2])
        if not isinstance(pose, str):
            standstill.take(time.monotonic(), pose)

    if is_posed:
        subscribe_to_pose(node, base, take)
    listen_for_motion_commands(node, base, lambda: standstill.take_command(time.monotonic()))


def _has_a_real_base(node: Node, base: Base) -> bool:
    listeners = node.get_subscriptions_info_by_topic(base.cmd_topic)
    return any(x.node_name != SIMULATOR and not x.node_name.startswith(CLI) for x in listeners)


def _expect_the_graphs_controllers(node: Node, census: Census) -> None:
    """One of another release is in the graph, but will not answer."""
    for name, namespace in node.get_node_names_and_namespaces():
        swarm, robot = robot_of(namespace)
        if name == CONTROLLER and census.swarm in (None, swarm):
            census.expect(swarm, [robot])
