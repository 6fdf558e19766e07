"""The procedures, one module each. A procedure reads from streams and returns a frozen outcome."""

from rsbench.procedures.auto import Auto
from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.procedures.batch_mcb import BatchMCB
from rsbench.procedures.bwm import BWM
from rsbench.procedures.doubling import Doubling
from rsbench.procedures.dudewicz_dalal import DudewiczDalal
from rsbench.procedures.equal import Equal
from rsbench.procedures.halving import Halving
from rsbench.procedures.kn import KN, KNPlus
from rsbench.procedures.kn_plus_plus import KNPlusPlus
from rsbench.procedures.kt import KT
from rsbench.procedures.nsgs import NSGS
from rsbench.procedures.ocba import OCBA
from rsbench.procedures.paulson import Paulson
from rsbench.procedures.qin import QINInterval
from rsbench.procedures.qin_select import QINSelect
from rsbench.procedures.quantile_mcb import QuantileMCB
from rsbench.procedures.regenerative_mcb import STSMCB, RegenerativeMCB
from rsbench.procedures.rinott import Rinott
from rsbench.procedures.whole_record import WholeRecord

__all__ = [
    "BWM",
    "KN",
    "KT",
    "NSGS",
    "OCBA",
    "STSMCB",
    "Auto",
    "BatchMCB",
    "Doubling",
    "DudewiczDalal",
    "Equal",
    "Halving",
    "KNPlus",
    "KNPlusPlus",
    "Outcome",
    "Paulson",
    "Procedure",
    "QINInterval",
    "QINSelect",
    "QuantileMCB",
    "RegenerativeMCB",
    "Rinott",
    "Task",
    "WholeRecord",
]
