"""The yardstick for a controller: poses in, a command out at 20 Hz, and no work between."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from rclpy.qos import qos_profile_sensor_data

executor, own, *sensed = sys.argv[1:]
rclpy.init(args=[])
node = rclpy.create_node(f"empty_{executor}")
for name in (own, *sensed):
    node.create_subscription(PoseStamped, f"/{name}/pose", lambda _: None, qos_profile_sensor_data)
publisher = node.create_publisher(Twist, f"/empty_{executor}/cmd_vel", 1)
node.create_timer(0.05, lambda: publisher.publish(Twist()))
if executor == "events":
    from rclpy.experimental import EventsExecutor

    events = EventsExecutor()
    events.add_node(node)
    while rclpy.ok():
        events.spin_until_future_complete(rclpy.task.Future(), timeout_sec=1.0)
else:
    rclpy.spin(node)
