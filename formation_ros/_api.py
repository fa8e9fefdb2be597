"""Where each public name lives."""

from formation_ros.errors import FormationError as FormationError
from formation_ros.errors import MissionError as MissionError
from formation_ros.errors import RefusalError as RefusalError
from formation_ros.mission.reader import load_mission as load_mission
from formation_ros.mission.writer import save_mission as save_mission
from formation_ros.planning.planner import check as check
from formation_ros.planning.planner import plan as plan
from formation_ros.planning.sdp import solve_sdp as solve_sdp
from formation_ros.theory.admissibility import admissibility as admissibility
from formation_ros.theory.admissibility import excess_defect as excess_defect
from formation_ros.theory.controllers import CompatibleController as CompatibleController
from formation_ros.theory.extensions import flag_certificate as flag_certificate
from formation_ros.theory.extensions import stable_root as stable_root
from formation_ros.theory.framework import Framework as Framework
from formation_ros.theory.orientation import admissible_orientation as admissible_orientation
from formation_ros.theory.persistence import persistence as persistence
from formation_ros.theory.sampled import SampledLoop as SampledLoop
from formation_ros.theory.stability import stability as stability
