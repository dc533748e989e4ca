"""Finding and running Yosys, nextpnr, SymbiYosys and their helpers, and measuring a design with them."""

from .._support.process import last_error as last_error
from .._support.process import limited_environment as limited_environment
from .._support.process import run_checked as run_checked
from .._support.process import run_tool as run_tool
from .._support.process import warm_up as warm_up
from ._find import TOOLS as TOOLS
from ._find import ToolNotFound, find_tool, use_tools
from ._find import install_hint as install_hint
from ._find import packaged_tool as packaged_tool
from ._flow import DEVICES as DEVICES
from ._flow import DoesNotFit as DoesNotFit
from ._flow import Flow as Flow
from ._flow import ice40_dsp_mhz as ice40_dsp_mhz
from ._gowin import gowin_mhz as gowin_mhz
from ._ice40 import ice40_options
from ._measure import DEFAULT_SEEDS as DEFAULT_SEEDS
from ._measure import measure
from ._measure import measure_verilog as measure_verilog
from ._measure import to_mhz as to_mhz
from ._router import MAX_SEEDS as MAX_SEEDS
from ._router import place_and_route as place_and_route
from ._tasks import DEFAULT_JOBS as DEFAULT_JOBS
from ._tasks import MAX_JOBS as MAX_JOBS
from ._tasks import run_tasks as run_tasks
from ._tasks import show_progress as show_progress
from ._tasks import side_by_side as side_by_side

__all__ = ["ToolNotFound", "find_tool", "ice40_options", "measure", "use_tools"]
