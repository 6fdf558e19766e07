"""The procedures, one module each. A procedure reads from streams and returns a frozen outcome."""

from rsbench.procedures.base import Outcome, Procedure, Task
from rsbench.procedures.defaults.auto import Auto
from rsbench.procedures.defaults.whole_record import WholeRecord
from rsbench.procedures.fixed_budget.equal import Equal
from rsbench.procedures.fixed_budget.halving import Halving
from rsbench.procedures.fixed_budget.ocba import OCBA
from rsbench.procedures.indifference_zone.doubling import Doubling
from rsbench.procedures.indifference_zone.kn import KN, KNPlus
from rsbench.procedures.indifference_zone.kt import KT
from rsbench.procedures.indifference_zone.nsgs import NSGS
from rsbench.procedures.indifference_zone.paulson import Paulson
from rsbench.procedures.indifference_zone.rinott import Rinott
from rsbench.procedures.steady_state.batch_mcb import BatchMCB
from rsbench.procedures.steady_state.bwm import BWM
from rsbench.procedures.steady_state.dudewicz_dalal import DudewiczDalal
from rsbench.procedures.steady_state.kn_plus_plus import KNPlusPlus
from rsbench.procedures.steady_state.qin import QINInterval
from rsbench.procedures.steady_state.qin_select import QINSelect
from rsbench.procedures.steady_state.quantile_mcb import QuantileMCB
from rsbench.procedures.steady_state.regenerative_mcb import STSMCB, RegenerativeMCB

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
