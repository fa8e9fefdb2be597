"""What the nodes tell each other comes out as it went in."""

import pytest
from rclpy.serialization import serialize_message

from formation_ros.control.messages import EmergencyButton, Orders
from formation_ros.nodes.transport.private_topics import decode, encode, pack_orders, unpack_orders
from formation_ros.supervision.messages import Push
from formation_ros.supervision.stopping import StopOrder
from support.missions import case
from support.rig import Rig, planned


def test_every_message_of_a_run_survives_its_encoding():
    rig, sent = Rig(), []
    broadcast = rig.broadcast
    rig.broadcast = lambda source, message: sent.append(message) or broadcast(source, message)
    rig.start()
    rig.tampers["r1", None] = lambda _: "is not finite"
    rig.typed(StopOrder(None, 1.0, emergency=True))
    rig.planned = planned(case("triangle_cycle", defaults={"max_speed": 0.4}))
    rig.answer("certify")
    sent = [message for message in sent if not isinstance(message, Push | EmergencyButton)]
    assert len({type(message) for message in sent}) == 7
    assert [decode(encode(message)) for message in sent] == sent


@pytest.mark.parametrize("text", ["", '{"$": "Go"}', '{"$": "Shell", "run": 1}'])
def test_what_another_release_sends_is_unreadable(text):
    with pytest.raises((ValueError, TypeError, KeyError)):
        decode(text)


def test_raw_orders_unpack_as_ros_packed_them():
    data = serialize_message(
        pack_orders(Orders(2**52, True, {0: (1.0, 2.0, 3.0), 1: (4.0, 5.0, 6.0)}, 0.5))
    )
    assert unpack_orders(data, 1) == Orders(2**52, True, {1: (4, 5, 6)}, 0.5)
    assert unpack_orders(data, 5) is None
