"""One Processing algorithm a file, and one line here that registers it. The package is installed inside the plugin."""

from .advise import Advise
from .area_classes import AreaClasses
from .check_study import CheckStudy
from .compare import Compare
from .contours import Contours
from .daily_quota import DailyQuota
from .drawings import Drawings
from .example_project import ExampleProject
from .exercise_table import ExerciseTable
from .insulation import Insulation
from .levels_at_points import LevelsAtPoints
from .load_results import LoadResults
from .monitor_rules import MonitorRules
from .noise_map import NoiseMap
from .partial_sources import PartialSources
from .preview import Preview
from .print_layout import PrintLayout
from .range_layer import RangeLayer
from .receivers import Receivers
from .report import Report
from .run_study import RunStudy
from .setup_engine import SetUpEngine
from .shot_log import ShotLog
from .sound_paths import SoundPaths
from .verdict import VerdictOfResults
from .weapon_table import WeaponTable
