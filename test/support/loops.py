"""A plan's loop from its definitions, with no code of the package."""

import numpy as np
from scipy.linalg import null_space, solve_discrete_lyapunov


def _lags(plan):
    """a and T (1 - a) for each coordinate."""
    times = np.repeat([robot.base.response_time for robot in plan.robots], plan.dimension)
    kept = np.exp(-1 / plan.control.rate / np.maximum(times, 1e-9))
    return kept[:, None], (times * (1 - kept))[:, None]


def law(plan, offsets):
    """Each robot's velocity from each edge's p_head - p_tail, which may be complex."""
    target, edges = plan.framework.positions, plan.framework.edges
    (tails, heads), weights = edges.T, plan.control.gain * plan.weights
    drawn = target[heads] - target[tails]
    wanted = (drawn**2).sum(axis=1)
    pulls = weights[: len(edges)] * np.where(wanted > 0, (offsets**2).sum(axis=1) - wanted, 1)
    velocities = np.zeros(target.shape, offsets.dtype)
    np.add.at(velocities, tails, pulls[:, None] * offsets)
    for (i, *pair), weight in zip(plan.framework.sides, weights[len(edges) :], strict=True):
        j, k = (np.flatnonzero((tails == i) & (heads == end))[0] for end in pair)
        area, drawn_area = (o[j, 0] * o[k, 1] - o[j, 1] * o[k, 0] for o in (offsets, drawn))
        base = offsets[k] - offsets[j]
        velocities[i] -= weight * (area - drawn_area) * np.array([-base[1], base[0]])
    return velocities


def slopes(plan):
    """By edge, the derivative of its tail's velocity by its offset, by a complex step."""
    target, (tails, heads) = plan.framework.positions, plan.framework.edges.T
    found = np.zeros((len(tails), plan.dimension, plan.dimension))
    # No two edges with one rank have one tail, so all of them can take their step at once.
    ranks = np.arange(len(tails)) - np.searchsorted(tails, tails)
    for rank, axis in np.ndindex(ranks.max() + 1, plan.dimension):
        offsets = (target[heads] - target[tails]).astype(complex)
        offsets[ranks == rank, axis] += 1e-30j
        found[ranks == rank, :, axis] = law(plan, offsets)[tails[ranks == rank]].imag / 1e-30
    return found


def dense_update(plan, own, sensed):
    """Of the places, from the newest to the oldest, and the velocities.

    Delays are in periods: `own` by robot, and `sensed` by edge. A sighting has one for both ends.
    """
    positions, depth = plan.framework.positions, max(*own, *sensed) + 1
    (size, axes), count = positions.shape, positions.size
    commands = np.zeros((size, axes, depth + 1, size, axes))
    for (tail, head), pull, delay in zip(plan.framework.edges, slopes(plan), sensed, strict=True):
        commands[tail, :, delay if plan.is_relative else own[tail], tail] -= pull
        commands[tail, :, delay, head] += pull
    update, (kept, carried) = np.eye(count * (depth + 1), k=-count), _lags(plan)
    commands, (places, velocities) = commands.reshape(count, -1), _ends(len(update), count)
    update[:count] = places + commands / plan.control.rate + carried * (velocities - commands)
    update[-count:] = kept * velocities + (1 - kept) * commands
    return update


def _ends(states, count):
    return np.eye(states)[:count], np.eye(states)[-count:]


def radius(plan, own, sensed):
    """The largest |z| but for the rigid motions'."""
    roots = np.linalg.eigvals(dense_update(plan, own, sensed))
    rigid = plan.framework.positions.size - plan.framework.full_rank
    return np.abs(roots[np.argsort(np.abs(roots - 1))[rigid:]]).max()


def equal_delays(plan):
    delay = plan.control.loop.delay
    return [delay] * len(plan.names), [delay] * len(plan.framework.edges)


def stationary_strays(plan):
    """Each robot's root mean square distance from the fitted shape, by Lyapunov's equation."""
    update, count = dense_update(plan, *equal_delays(plan)), plan.framework.positions.size
    # Noise enters where the oldest place does. A leak keeps the rigid motions from being poles.
    entry = update[:, -2 * count : -count].copy()
    if not plan.control.loop.delay:
        entry[:count] -= np.eye(count)
    entry *= np.repeat([robot.base.pose_noise for robot in plan.robots], plan.dimension)
    covariance = solve_discrete_lyapunov((1 - 1e-8) * update, entry @ entry.T)[:count, :count]
    rigid = null_space(plan.framework.rigidity_matrix())
    bending = np.eye(count) - rigid @ rigid.T
    return np.sqrt(np.diag(bending @ covariance @ bending).reshape(len(plan.names), -1).sum(axis=1))


def noisy_error(plan, seconds, seed=0, settling=40):
    """What the shape's error exceeds 1 % of the time, under the law itself and the speed limit."""
    target, (tails, heads) = plan.framework.positions, plan.framework.edges.T
    rate, generator = plan.control.rate, np.random.default_rng(seed)
    noises, speeds = np.array([(r.base.pose_noise, r.base.max_speed) for r in plan.robots]).T
    kept, carried = (each.reshape(target.shape) for each in _lags(plan))
    centred = target - target.mean(axis=0)
    places, velocities, errors = target, 0 * target, []
    coming = [velocities] * plan.control.loop.delay
    for _ in range(round((settling + seconds) * rate)):
        if plan.is_relative:
            off = noises[tails, None] * generator.normal(size=(len(tails), plan.dimension))
            command = law(plan, places[heads] - places[tails] + off)
        else:
            seen = places + noises[:, None] * generator.normal(size=target.shape)
            command = law(plan, seen[heads] - seen[tails])
        coming.append(command / np.maximum(1, np.linalg.norm(command, axis=1) / speeds)[:, None])
        command = coming.pop(0)
        places = places + command / rate + carried * (velocities - command)
        velocities = kept * velocities + (1 - kept) * command
        found = places - places.mean(axis=0)
        left, _, right = np.linalg.svd(centred.T @ found)
        left[:, -1] *= np.sign(np.linalg.det(left @ right))
        errors.append(np.linalg.norm(centred @ left @ right - found, axis=1).max())
    return np.quantile(errors[round(settling * rate) :], 0.99)
