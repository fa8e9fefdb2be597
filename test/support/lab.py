"""A DDS domain with robots in it, seen only through the package's public interface."""

import json
import queue
import threading
from concurrent.futures import Future

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from bench.shapes import write
from support.missions import case, misfit, nudged, places
from support.processes import FORMATION, Processes, node_command, until
from support.robots import Executor, Robot

PERIOD = 0.05


class SpinningNode:
    """A node with its own thread. Its methods are called there, or the executor could deadlock."""

    def __init__(self, domain):
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self._node = rclpy.create_node("lab", context=self._context, start_parameter_services=False)
        self._executor = Executor(context=self._context)
        self._executor.add_node(self._node)
        self._calls, self._open = queue.SimpleQueue(), True
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while self._open:
            self._executor.spin_until_future_complete(rclpy.task.Future(), timeout_sec=0.01)
            while not self._calls.empty():
                call, future = self._calls.get()
                try:
                    future.set_result(call())
                except Exception as error:
                    future.set_exception(error)

    def do(self, call):
        self._calls.put((call, future := Future()))
        return future.result(10)

    def __getattr__(self, name):
        method = getattr(self._node, name)
        return lambda *arguments: self.do(lambda: method(*arguments))

    def close(self):
        self._open = False
        self._thread.join()
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown(context=self._context)


class Lab(Processes):
    def __init__(self, folder, domain):
        super().__init__(folder, ROS_DOMAIN_ID=str(domain))
        self.node = SpinningNode(domain)
        self.robots, self.diagnostics, self._clients = {}, {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._diagnose, 100)
        self.estop = self.node.create_publisher(Bool, "/formation/estop", 10)

    def _diagnose(self, array):
        for status in array.status:
            values = {pair.key: pair.value for pair in status.values}
            is_planner = status.name.endswith("/formation/planner")
            key = status.name[1:].replace("formation/", "") if is_planner else status.hardware_id
            self.diagnostics[key] = {**values, "message": status.message}

    def close(self):
        super().close()
        self.node.close()

    def mission(self, document):
        self.document, self.path = document, write(self.folder / "mission.yaml", document)

    def place(self, poses=None, **options):
        poses = poses or nudged(self.document, differential=options.get("differential", False))
        for name, pose in zip(self.document["robots"], poses, strict=True):
            self.robots[name] = Robot(self.node, name, pose, **options)

    def run_all(self, *flags):
        return self.spawn([*FORMATION, "run", self.path, *flags])

    def controller(self, name, **parameters):
        return self.spawn(
            node_command("controller", **{"mission": self.path, "robot": name, **parameters})
        )

    def planner(self, **parameters):
        return self.spawn(node_command("planner", mission=self.path, **parameters))

    def end(self, process, name):
        """Also forgets what the node of that name has said."""
        process.terminate()
        process.wait()
        until(lambda: not self.diagnostics.pop(name, None), held=0.1)

    def formation(self, *arguments):
        return self.run([*FORMATION, *arguments])

    def status(self):
        output = self.formation("status", "--json")[1]
        return json.loads(next(line for line in output.splitlines() if line.startswith("{")))

    def running(self, apart=False, name="triangle_cycle", **top):
        """A started swarm. Noise keeps every robot that senses another being driven.

        Returns the one process or, with `apart`, the processes by robot and under `planner`.
        """
        self.mission(case(name, **top))
        self.place(nudged(self.document, 0.04), noise=0.002)
        processes = (
            {each: self.controller(each) for each in self.robots} if apart else self.run_all()
        )
        if apart:
            processes["planner"] = self.planner()
        self.start()
        return processes

    def start(self):
        until(lambda: self.diagnostics.keys() >= {"planner", *self.robots})
        reply = self.trigger("start")
        assert reply.success, reply.message
        until(
            lambda: all(
                self.says(name, "state") in ("running", "gathering") for name in self.robots
            )
        )
        sensing = [name for name, robot in self.document["robots"].items() if robot.get("senses")]
        until(lambda: all(self.robots[name].driving for name in sensing))

    def says(self, name, key="message"):
        return self.diagnostics.get(name, {}).get(key, "")

    def error(self):
        return misfit(places(self.document), [robot.point for robot in self.robots.values()])

    def still(self):
        return not any(robot.driving for robot in self.robots.values())

    def call(self, kind, service, request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        until(client.service_is_ready, held=0.2)
        future = self.node.do(lambda: client.call_async(request))
        until(future.done, 60)
        return future.result()

    def trigger(self, name):
        return self.call(Trigger, f"/formation/{name}", Trigger.Request())

    def set(self, robot, /, **values):
        return self.set_on(f"/{robot}/formation_controller", **values)

    def set_on(self, node, /, **values):
        parameters = [
            Parameter(key, value=value).to_parameter_msg() for key, value in values.items()
        ]
        service = f"{node}/set_parameters_atomically"
        return self.call(
            SetParametersAtomically, service, SetParametersAtomically.Request(parameters=parameters)
        ).result

    def get(self, robot, name):
        service = f"/{robot}/formation_controller/get_parameters"
        reply = self.call(GetParameters, service, GetParameters.Request(names=[name]))
        return parameter_value_to_python(reply.values[0])

    def pose_subscriptions(self, robot):
        topics = self.node.get_subscriber_names_and_types_by_node(
            "formation_controller", f"/{robot}"
        )
        return {topic.split("/")[1] for topic, _ in topics if topic.endswith("/pose")}
