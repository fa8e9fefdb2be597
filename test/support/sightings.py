"""A plan's loop on sightings, from the definitions, with no code of the package."""

import math

import numpy as np
from scipy.linalg import block_diag, null_space, solve_discrete_lyapunov

from support.loops import dense_update, equal_delays, law, radius, slopes

RELATIVE = {"pose_type": "relative"}


def unseen(plan, view):
    """The edges whose head is hidden or has no bearing, and the robots with too wide a fan."""
    places = {robot.name: np.array([*robot.position, 0.0][:3]) for robot in plan.robots}
    found = []
    for robot in plan.robots:
        own, bearings = places[robot.name], []
        for head in robot.senses:
            line = own + np.linspace(0, 1, 2001)[:, None] * (places[head] - own)
            found += [
                (robot.name, head, other.name)
                for other in plan.robots
                if other.name not in (robot.name, head)
                and np.linalg.norm(line - places[other.name], axis=1).min() < other.base.radius
            ]
            x, y, _ = places[head] - own
            bearings.append(math.atan2(y, x))
            if view < 6.28 and math.hypot(x, y) < 1e-6:
                found.append((robot.name, head))
        fans = [max((b - a + 1e-9) % math.tau for b in bearings) for a in bearings]
        if view < 6.28 and bearings and (min(fans) > view + 1e-6 or robot.base.differential):
            found.append(robot.name)
    return found


def under_bias(plan, biases, seconds):
    """For each row of biases, the fastest robot's speed in the end, and the shape's error then."""
    target, (tails, heads) = plan.framework.positions, plan.framework.edges.T
    rises = (plan.places[heads] - plan.places[tails])[:, plan.dimension :].sum(axis=1)
    # The rows run side by side, as one swarm of many copies.
    copies, size = len(biases), len(target)
    drawn, weights = target[heads] - target[tails], plan.control.gain * plan.weights
    wanted, summing = (drawn**2).sum(axis=1), np.eye(size)[:, tails]
    pairs = [
        [np.flatnonzero((tails == i) & (heads == end))[0] for end in ends]
        for i, *ends in plan.framework.sides
    ]

    def velocities(places):
        seen = places[:, heads] - places[:, tails]
        seen *= (1 + biases / np.sqrt((seen**2).sum(axis=2) + rises**2))[..., None]
        pulls = weights[: len(tails)] * np.where(wanted > 0, (seen**2).sum(axis=2) - wanted, 1)
        by_edge = pulls[..., None] * seen
        for (j, k), weight in zip(pairs, weights[len(tails) :], strict=True):
            area = seen[:, j, 0] * seen[:, k, 1] - seen[:, j, 1] * seen[:, k, 0]
            lack = area - (drawn[j, 0] * drawn[k, 1] - drawn[j, 1] * drawn[k, 0])
            by_edge[:, j] -= weight * lack[:, None] * (seen[:, k] - seen[:, j])[:, ::-1] * (-1, 1)
        return summing @ by_edge

    places, step = np.tile(target, (copies, 1, 1)), 2 / plan.control.rate
    for _ in range(round(seconds / step)):
        places = places + step * velocities(places + step / 2 * velocities(places))
    centred, found = target - target.mean(axis=0), places - places.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd(centred.T @ found)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[:, None]
    errors = np.linalg.norm(centred @ left @ right - found, axis=2).max(axis=1)
    return np.linalg.norm(velocities(places), axis=2).max(axis=1), errors


def worst_under_bias(plan, seconds, draws):
    """The speed and the error, over the signs that should be worst and some by chance."""
    by_chance = np.random.default_rng(0).choice([-1.0, 1.0], (draws, len(plan.framework.edges)))
    biases = plan.sensing.bias * np.vstack([worst_to_first_order(plan), by_chance])
    speeds, errors = under_bias(plan, biases, seconds)
    return speeds.max(), errors.max()


def worst_to_first_order(plan):
    """Rows of signs: for each robot and many directions, those that drive or bend it furthest."""
    framework, (size, dimension) = plan.framework, plan.framework.positions.shape
    offsets = plan.places[framework.heads] - plan.places[framework.tails]
    directions = (offsets / np.linalg.norm(offsets, axis=1)[:, None])[:, :dimension]
    jacobian = np.zeros((size, dimension, size, dimension))
    pushes = np.zeros((size, dimension, len(offsets)))
    for edge, ((tail, head), slope) in enumerate(zip(framework.edges, slopes(plan), strict=True)):
        jacobian[tail, :, tail] += slope
        jacobian[tail, :, head] -= slope
        pushes[tail, :, edge] = slope @ directions[edge]
    jacobian, rigid = (
        jacobian.reshape(size * dimension, -1),
        null_space(framework.rigidity_matrix()),
    )
    bending = null_space(rigid.T)
    both = np.linalg.solve(np.c_[jacobian @ bending, rigid], pushes.reshape(len(rigid), -1))
    aims, rows = np.random.default_rng(0).normal(size=(200, dimension)), []
    for gains in (bending @ both[: len(bending.T)], rigid @ both[len(bending.T) :]):
        along = (aims @ gains.reshape(size, dimension, -1)) / np.linalg.norm(aims, axis=1)[:, None]
        along = along.reshape(-1, len(offsets))
        rows += [np.where(along[np.argsort(-np.abs(along).sum(axis=1))[:8]] < 0, -1.0, 1.0)]
    return np.unique(np.vstack([*rows, *(-each for each in rows)]), axis=0)


def stationary_strays(plan):
    """Each robot's root mean square distance from the fitted shape, with a noise on each edge."""
    update, count = dense_update(plan, *equal_delays(plan)), plan.framework.positions.size
    tails = plan.framework.tails
    noises = np.array([robot.base.pose_noise for robot in plan.robots])[tails]
    summing = np.kron(np.eye(len(plan.names))[:, tails], np.eye(plan.dimension))
    pushes = summing @ block_diag(*(noises[:, None, None] * slopes(plan)))
    times = np.repeat([robot.base.response_time for robot in plan.robots], plan.dimension)[:, None]
    lost = 1 - np.exp(-1 / plan.control.rate / np.maximum(times, 1e-9))
    entry = np.zeros((len(update), pushes.shape[1]))
    entry[:count], entry[-count:] = (1 / plan.control.rate - times * lost) * pushes, lost * pushes
    covariance = solve_discrete_lyapunov((1 - 1e-6) * update, entry @ entry.T)[:count, :count]
    bending = null_space(null_space(plan.framework.rigidity_matrix()).T)
    covariance = bending @ bending.T @ covariance @ bending @ bending.T
    return np.sqrt(np.diag(covariance).reshape(len(plan.names), -1).sum(axis=1))


def sighting_radius(plan, delays):
    return radius(plan, [0], delays)


def turning_radius(plan, robot, delays, heading, facing_gain=0.0):
    """The largest |z| of one robot among neighbours that stand, with a delay for each sighting.

    It sees them in the frame that it had then. On wheels it turns as it steers aside from its
    `heading`; otherwise it turns at `facing_gain` to the middle of the outermost two.
    """
    framework, base, depth = plan.framework, plan.robots[robot].base, max(delays) + 1
    drawn = framework.positions[framework.heads] - framework.positions[framework.tails]
    edges = np.flatnonzero(framework.tails == robot)
    fan = np.angle((drawn[edges] @ [1, 1j]) / (drawn[edges[0]] @ [1, 1j]))
    commands = np.zeros((3, depth + 1, 3))
    for age, axis in np.ndindex(depth, 3):
        x, y, yaw = 1e-30j * np.eye(3)[axis]
        seen, now = drawn.astype(complex), edges[np.array(delays) == age]
        seen[now] = (seen[now] - (x, y)) @ np.array([[1, -yaw], [yaw, 1]])
        velocity = law(plan, seen)[robot].imag / 1e-30
        bearings = (drawn[:, 0] * seen[:, 1] - drawn[:, 1] * seen[:, 0]).imag / 1e-30
        outer = edges[[fan.argmin(), fan.argmax()]]
        turn = facing_gain * (bearings[outer] / (drawn[outer] ** 2).sum(axis=1)).mean()
        if base.differential:
            turn = velocity @ (-math.sin(heading), math.cos(heading)) / base.lookahead
        commands[:, age, axis] = *velocity, turn
    kept = math.exp(-1 / plan.control.rate / max(base.response_time, 1e-9))
    commands, update = commands.reshape(3, -1), np.eye(3 * depth + 3, k=-3)
    places, velocities = np.eye(len(update))[:3], np.eye(len(update))[-3:]
    carried = base.response_time * (1 - kept) * (velocities - commands)
    update[:3] = places + commands / plan.control.rate + carried
    update[-3:] = kept * velocities + (1 - kept) * commands
    sizes = np.abs(np.linalg.eigvals(update))
    return sizes[np.abs(sizes - 1) > 1e-7].max()
