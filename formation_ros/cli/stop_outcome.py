"""What `stop`, `estop` and the space bar say that they have achieved."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from formation_ros.errors import FormationError, RefusalError
from formation_ros.nodes.transport import beacon
from formation_ros.phrases import listed

if TYPE_CHECKING:
    from formation_ros.supervision.stopping import StopOrder, StopOutcome

_ACHIEVED = {None: "Stopped", True: "Emergency stop set", False: "Emergency stop released"}


def carry_out(order: StopOrder, bad_input: FormationError | None = None) -> int:
    from formation_ros.nodes.clients.connection import Connection
    from formation_ros.nodes.clients.stopping import stop_everywhere
    from formation_ros.nodes.runtime import Runtime

    with Runtime() as runtime:
        connection = Connection(runtime, order.swarm)
        outcomes = stop_everywhere(connection, order)
    done, failures = describe(order, *outcomes)
    if runtime.interrupted:
        failures.append("interrupted before every robot in reach can have been found")
    if done:
        print("\n".join(done))
    if bad_input:
        raise FormationError("\n".join([str(bad_input), *failures]))
    if failures:
        raise RefusalError("\n".join(failures))
    return 0


def describe(
    order: StopOrder, real: StopOutcome, simulated: StopOutcome | None
) -> tuple[list[str], list[str]]:
    """Lines for what was achieved, and for what was not."""
    if simulated is None:
        done, failures = _lines(order, real)
    else:
        # A mission's bases may be in either world, and loopback shows the simulated ones to both.
        found = {*simulated.confirmed, *simulated.zeroed}
        done, failures = _lines(
            order,
            replace(real, unseen=_without(real.unseen, found), zeroed=_without(real.zeroed, found)),
        )
        in_simulation = _lines(order, replace(simulated, unseen=[]))
        if in_simulation[0] and not (done or failures):
            done.append(f"No real robot was found on ROS_DOMAIN_ID {beacon.domain()}.")
        done += [f"In the simulation: {line}" for line in in_simulation[0]]
        failures += [f"in the simulation: {line}" for line in in_simulation[1]]
    if not (done or failures):
        hint = real.hint or (simulated and simulated.hint) or "Is ROS_DOMAIN_ID right?"
        failures.append(f"found no controller within {order.seconds:g} s. {hint}")
    return done, failures


def _without(names: list[str], others: set[str]) -> list[str]:
    return [name for name in names if name not in others]


def _lines(order: StopOrder, outcome: StopOutcome) -> tuple[list[str], list[str]]:
    late, driving = f"not reached within {order.seconds:g} s", "MAY STILL BE DRIVING: {}."
    unproven = f"{late}, and {driving} Zeros were sent, but no pose shows a standstill."
    silent = f"{late}, and {driving} `formation stop MISSION` zeroes their bases."
    refusing = f"started again meanwhile, and {driving}"
    if order.mission:
        silent = unproven
    elif order.emergency:
        refusing = "released again meanwhile: {}. Does something publish false on its topic?"
    elif order.emergency is False:
        silent = f"{late}, so it may still be set at {{}}."
        refusing = "still set at {}. Does something publish true on its topic?"
        refusing += " One that is for every swarm takes no --namespace." * bool(order.swarm)
    done = [
        (outcome.confirmed, f"{_ACHIEVED[order.emergency]}: {{}}."),
        (outcome.zeroed, "No controller answered, but the base was zeroed and stands still: {}."),
        (outcome.dropped, "Dropped earlier, and with no controller: {}."),
    ]
    if order.mission and order.mission.is_relative:
        done.insert(1, (outcome.confirmed, "They have no poses, so no standstill was seen."))
    failures = [
        (outcome.silent + outcome.unseen, silent),
        (outcome.refusing, refusing),
        (
            outcome.moving,
            f"its controller has stopped, but it is not seen to stand, so it {driving} "
            "Is its pose missing, or does something else publish on its cmd_topic?",
        ),
    ]
    return (
        [line.format(listed(names, 200)) for names, line in done if names],
        [line.format(listed(names, len(names))) for names, line in failures if names],
    )
