"""What the poses' measured delays mean for a start."""

from __future__ import annotations

import math

import numpy as np

from formation_ros.control.messages import RobotReport
from formation_ros.errors import RefusalError
from formation_ros.phrases import by_cause
from formation_ros.planning.certificate import Certificate
from formation_ros.planning.delays import UnevenDelays
from formation_ros.supervision.view import SwarmView
from formation_ros.theory.mixed_delays import DelayMix

_MEND = "raise `latency`, or synchronise the clocks"
_CLOCK_SLACK = 0.005  # seconds


class LatePoses:
    """By the reports of controllers that stand. Each line names the robots that it is about."""

    def __init__(self, view: SwarmView) -> None:
        self._certificate, self._control = view.plan.certificate, view.mission.control
        self._longest = (self._certificate and self._certificate.max_latency) or 0.0
        fresh = (view.reports.fresh(view.moment.wall, name) for name in view.mission.driven)
        self._reports = [report for report in fresh if report and report.pose_intervals]

    def obstacles(self) -> list[str]:
        """Beyond what equal delays allow, gathering and the guards would be too late as well."""
        certificate = self._certificate
        if not certificate or certificate.max_equal_latency is None:
            return []
        verdict = f"beyond max_latency ({self._longest:g} s); {_MEND}"
        return self._lines(self._later_than(certificate.max_equal_latency), verdict)

    def warnings(self) -> list[str]:
        rate, latency = self._control.rate, self._control.latency
        worse = [
            report
            for report in self._reports
            if max(report.pose_intervals) > 1.25 / rate
            or max(delay or 0.0 for delay in report.pose_delays) > latency + _CLOCK_SLACK
        ]
        verdict = f"worse than the certified rate ({rate:g} Hz) and latency ({latency:g} s)"
        return self._lines(worse, verdict)

    @property
    def unproven(self) -> list[RobotReport]:
        return self._later_than(self._longest) if self._certificate else []

    def check_these_delays(self) -> None:
        """Slow. Raises `RefusalError` if the loop that has them is unstable."""
        certificate = self._certificate
        assert certificate and certificate.gain
        if UnevenDelays(certificate.loop).grows_under(certificate.gain, self._mix(certificate)):
            verdict = (
                f"beyond max_latency ({self._longest:g} s), and with these very delays "
                f"an error grows; {_MEND}"
            )
            raise RefusalError("\n".join(self._lines(self.unproven, verdict)))

    def _mix(self, certificate: Certificate) -> DelayMix:
        """A delay that stamps do not show is taken to be the mission's latency."""
        mission, periods = certificate.mission, {}
        for report in self._reports:
            sources = (report.robot, *report.tuning.neighbors)
            for source, lag in zip(sources, self._lags(report, self._control.latency), strict=True):
                periods[report.robot, source] = math.ceil((lag - _CLOCK_SLACK) * self._control.rate)
        own = [periods.get((name, name), 0) for name in mission.names]
        sensed = [periods[tail, head] for tail, head in map(mission.named, mission.framework.edges)]
        return DelayMix(np.maximum(own, 0), np.maximum(sensed, 0))

    def _lags(self, report: RobotReport, unknown: float = 0.0) -> list[float]:
        # A pose that serves for several periods is, on average, older by half the difference.
        period = 1 / self._control.rate
        return [
            (unknown if delay is None else delay) + max(0.0, interval - period) / 2
            for interval, delay in zip(report.pose_intervals, report.pose_delays, strict=True)
        ]

    def _later_than(self, seconds: float) -> list[RobotReport]:
        # Even a plan with no latency to spare was certified for one period of sampling.
        allowed = max(seconds, 0.5 / self._control.rate)
        return [report for report in self._reports if max(self._lags(report)) > allowed]

    @staticmethod
    def _lines(reports: list[RobotReport], verdict: str) -> list[str]:
        causes = {}
        for report in reports:
            measured = f"poses come at {1 / max(*report.pose_intervals, 1e-3):.0f} Hz"
            if delays := [delay for delay in report.pose_delays if delay is not None]:
                measured += f" with a delay of {max(delays):.2f} s by their stamps"
            causes[report.robot] = f"{measured}, {verdict}"
        return by_cause(causes)
