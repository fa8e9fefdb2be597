"""What a mission may not say if its robots share no frame, and what only such a one may."""

from collections.abc import Iterator

from formation_ros.mission.fields import Field
from formation_ros.mission.model import Mission, Robot
from formation_ros.phrases import NEEDS_A_FRAME


def refuse_what_needs_a_frame(mission: Mission, top: dict[str, Field]) -> None:
    if not mission.is_relative:
        return
    for key in ("area", "map"):
        if key in top and not (top[key].is_null or top[key].item.value == "none"):
            raise top[key].error(NEEDS_A_FRAME)
    if mission.control.on_loss == "continue":
        field = top["control"].entries()["on_loss"]
        raise field.error(f"to keep clear of a robot that is left behind {NEEDS_A_FRAME}")


def sighting_faults(mission: Mission, robot: Robot) -> Iterator[tuple[str, str]]:
    """Each with its key."""
    base = robot.base
    frames = base.pose_frames if base.reads_tf and base.pose_frames else ("", "")
    if "{neighbor}" in base.cmd_topic:
        yield "cmd_topic", "cannot hold {neighbor}"
    if not base.relative:
        for key, text in (("pose_topic", base.pose_topic), ("pose_frames", "".join(frames))):
            if "{neighbor}" in text:
                yield key, "{neighbor} is only for `pose_type: relative` and `relative_tf`"
    elif base.reads_tf:
        if "{neighbor}" in frames[0] or "{neighbor}" not in frames[1]:
            wanted = '["{name}/base_link", "{neighbor}/base_link"]'
            yield "pose_frames", f"expected its own base and then a neighbour's, as in {wanted}"
    elif "{neighbor}" not in base.pose_topic:
        yield "pose_topic", "needs {neighbor}, as in /{name}/sees/{neighbor}: one topic for each"
    if not mission.is_relative:
        return
    may_sense = robot.senses or not (mission.graph_written or base.external)
    if may_sense and not base.relative:
        other = next(each for each in mission.robots if each.base.relative)
        cause = f"{other.name} has `{other.base.pose_type}`, so every robot that senses must be"
        yield "pose_type", f"{cause} `relative` or `relative_tf`"
    if base.pose_origin:
        yield "pose_origin", NEEDS_A_FRAME
    if base.cmd_frame == "world" and not base.external:
        yield "cmd_frame", f"`world` {NEEDS_A_FRAME}; have the base take `body`"
