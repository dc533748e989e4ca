"""A takum unit for a CPU: on a Wishbone bus, or as custom instructions."""

from ._cfu import Cfu
from ._formula_peripheral import FormulaPeripheral
from ._formula_registers import FORMULA_CONTROL as FORMULA_CONTROL
from ._peripheral import Peripheral
from ._registers import OPERATIONS as OPERATIONS
from ._registers import REGISTERS as REGISTERS
from ._registers import SWAP_ADDEND as SWAP_ADDEND
from ._registers import WORDS as WORDS

__all__ = ["Cfu", "FormulaPeripheral", "Peripheral"]
