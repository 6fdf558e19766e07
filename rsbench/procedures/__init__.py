"""The procedures, one module each. A procedure reads from streams and returns a frozen outcome."""

from rsbench.procedures.auto import Auto
from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.procedures.batch_mcb import BatchMCB
from rsbench.procedures.bwm import BWM
from rsbench.procedures.dudewicz_dalal import DudewiczDalal
from rsbench.procedures.kn import KN, KNPlus
from rsbench.procedures.kn_plus_plus import KNPlusPlus
from rsbench.procedures.qin import QINInterval
from rsbench.procedures.qin_select import QINSelect
from rsbench.procedures.regenerative_mcb import STSMCB, RegenerativeMCB
from rsbench.procedures.whole_record import WholeRecord

__all__ = [
    "BWM",
    "KN",
    "STSMCB",
    "Auto",
    "BatchMCB",
    "DudewiczDalal",
    "KNPlus",
    "KNPlusPlus",
    "Outcome",
    "Procedure",
    "QINInterval",
    "QINSelect",
    "RegenerativeMCB",
    "Task",
    "WholeRecord",
]
