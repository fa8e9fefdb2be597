"""One seed's run: a mission, a schedule of events, and a start once they are over."""

import heapq
import random
from itertools import count

from support.faults.commands import COMMANDS
from support.faults.judge import Judge
from support.faults.mission_judge import MissionJudge
from support.faults.missions import draw_mission, has_commands
from support.faults.motion_judge import MotionJudge
from support.faults.schedule import EVENTS, start
from support.faults.sightings import SIGHTED_EVENTS, SightedMotionJudge
from support.faults.swarm import PLANNER, FaultySwarm
from support.faults.violation import Violation

_EVENTS_WITHIN = 7.0  # seconds


class Trial:
    """`play` raises `Violation`. `log` is what happened, and is the same for the same seed."""

    def __init__(self, seed):
        generator = self._generator = random.Random(seed)
        planned, poses = draw_mission(generator, seed)
        together = generator.random() < 0.15
        layout = {"controllers": list(planned.mission.driven)} if together else None
        self.swarm = FaultySwarm(planned, poses, seed, layout)
        self.swarm.work_time = generator.choice((0.0, 0.1, 0.8))
        self.judge, self.log = Judge(self.swarm), []
        is_relative, commands = planned.mission.is_relative, has_commands(seed)
        self.motion_judge = (SightedMotionJudge if is_relative else MotionJudge)(self.swarm)
        self.mission_judge = MissionJudge(self)
        self.was_tuned = False
        self._due, self._order, self._noted = [], count(), 0
        mission = planned.mission
        self.note(f"{len(poses)} robots, {mission.robots[-1].base.drive}, {mission.control}")
        # Some kinds are left out of each run, so that the others pile up.
        events = SIGHTED_EVENTS if is_relative else EVENTS
        kinds = [kind for kind in events if generator.random() < 0.6] or list(events)
        faults = generator.randint(0, 3) if commands else generator.randint(2, 9)
        for kind in generator.choices(kinds, [events[each] for each in kinds], k=faults):
            when = 1 + generator.uniform(0, _EVENTS_WITHIN)
            self._schedule(when, kind(self, random.Random(generator.random())))
        for number in range(generator.randint(1, 3) if commands else 0):
            when, kind = 3 + 5 * number + generator.uniform(0, 3), generator.choice(COMMANDS)
            self._schedule(when, kind(self, random.Random(generator.random())))
            if number and generator.random() < 0.7:
                self._schedule(when - 2.5, start(self, generator))

    def also(self, event):
        self._schedule(self.swarm.now, event)

    def _schedule(self, when, event):
        heapq.heappush(self._due, (when, next(self._order), event))

    def note(self, text):
        self.log.append(f"{self.swarm.now:6.2f}  {text}")

    def story(self):
        ends = (f"{name} stands at {tuple(pose)}" for name, pose in self.swarm.true_poses.items())
        return "\n".join([*self.log, f"{self.swarm.now:6.2f}  the end", *ends])

    def heard_stop(self, address, text, emergency=False):
        self.note(text)
        self.judge.stop_was_heard(address, emergency)

    def call(self, verb):
        if not self.swarm.is_awake(PLANNER):
            return None
        self.note(f"{verb} is called")
        if verb == "stop":
            self.judge.stop_was_heard(PLANNER, emergency=False)
        elif verb == "start":
            self.judge.start_was_asked()
        return self.swarm.call(verb)

    def give(self, verb, name="", goal=None):
        if self.swarm.is_awake(PLANNER):
            self.note(f"{verb} {name or goal} is given")
            number = self.swarm.give(verb, name, goal)
            self.mission_judge.open[number] = verb, goal, self.swarm.hosts[PLANNER]

    def press(self, address, pressed):
        if self.swarm.is_awake(address):
            self.note(f"{address} hears {str(pressed).lower()} on the emergency stop")
            if pressed:
                self.judge.stop_was_heard(address, emergency=True)
            else:
                self.judge.release_was_heard(address)
            self.swarm.press(address, pressed)

    def _tick(self):
        swarm = self.swarm
        while self._due and self._due[0][0] <= swarm.now:
            event = heapq.heappop(self._due)[2]
            if (seconds := next(event, None)) is not None:
                self._schedule(swarm.now + seconds, event)
        swarm.tick()
        for notice in swarm.notices[self._noted :]:
            self.note(f"    planner: {notice.text}")
        self._noted = len(swarm.notices)
        self.judge.look()
        self.motion_judge.look()
        if self.swarm.mission.shapes:
            self.mission_judge.look()

    def _wait(self, seconds, until=lambda: False):
        end = self.swarm.now + seconds
        while self.swarm.now < end and not until():
            self._tick()

    def _answer(self, verb):
        call = self.call(verb)
        self._wait(15, lambda: call in self.swarm.answers)
        if call not in self.swarm.answers:
            raise Violation("start", f"{verb} got no answer")
        return self.swarm.answers[call]

    def play(self):
        self.call("start")
        self._wait(60, lambda: not (self._due or self.swarm.terminal))
        self.note("the faults are over")
        self._wait(0.7)
        self.press(PLANNER, False)
        self._wait(200, lambda: not self.mission_judge.open)
        if self.mission_judge.open:
            raise Violation("command", f"no outcome: {self.mission_judge.open}")
        self._start_again()
        self._wait(1.0)

    def _start_again(self):
        """The first try may meet the last fault's own stop; the second may meet bad tuning."""
        swarm = self.swarm
        for attempt in range(3):
            answer = self._answer("start")
            if answer.success:
                if any(
                    swarm.controller(name).pilot.phase == "armed" for name in swarm.mission.driven
                ):
                    raise Violation("start", "it succeeded with robots that were never let go")
                return
            if self._is_rightly_barred(answer.message):
                return
            if attempt and self.was_tuned:
                self._answer("certify")
            self._wait(0.5)
        raise Violation("start", f"it is still refused: {answer.message}")

    def _is_rightly_barred(self, message):
        area, poses = self.swarm.mission.area, self.swarm.true_poses
        outside = [name for name, pose in poses.items() if area and not area.contains(pose[:2])]
        names = ["-".join(pair) for pair in self.judge.touching()] + outside
        names += [f"{name} and the map" for name in self.mission_judge.at_a_wall()]
        if self.swarm.mission.can_lose_sight:
            pairs = [pair for host in self.swarm.hosts.values() for pair in host.pairs]
            names += [
                f"{x}: its sighting of {y}" for x, y in pairs if (x, y) not in self.swarm.sighted
            ]
            names.append("with every neighbour in sight")
        if self.swarm.mission.control.gather == "never" and "stopped too late" in message:
            return True
        return any(name in message for name in names) or bool(area and "does not fit" in message)


def violation_of(seed):
    """None, or the rule that was broken and the words to replay it."""
    try:
        Trial(seed).play()
    except Violation as violation:
        return violation.kind, f"seed {seed}: {violation}. Replay: make replay SEED={seed}"
    except Exception as error:
        raise RuntimeError(f"seed {seed} crashed. Replay: make replay SEED={seed}") from error
    return None
