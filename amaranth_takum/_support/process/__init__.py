"""Running the tools as processes."""

from .address_space import limited_environment
from .running import last_error, run_checked, run_tool, tools_stopped, warm_up

__all__ = ["last_error", "limited_environment", "run_checked", "run_tool", "tools_stopped", "warm_up"]
