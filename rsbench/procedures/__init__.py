"""The procedures, one module each. A procedure reads from streams and returns a frozen outcome.

This is the one list of them: a class that is imported here can be named in a config and appears in `rsbench list`.
"""

from rsbench.procedures.base import Goal as Goal
from rsbench.procedures.base import Outcome as Outcome
from rsbench.procedures.base import Procedure as Procedure
from rsbench.procedures.base import Task as Task
from rsbench.procedures.base import Wishes as Wishes
from rsbench.procedures.defaults.auto import Auto as Auto
from rsbench.procedures.defaults.front import Front as Front
from rsbench.procedures.defaults.search import Search as Search
from rsbench.procedures.defaults.whole_record import WholeRecord as WholeRecord
from rsbench.procedures.fixed_budget.aoap import AOAP as AOAP
from rsbench.procedures.fixed_budget.efg import EFG as EFG
from rsbench.procedures.fixed_budget.equal import Equal as Equal
from rsbench.procedures.fixed_budget.fbkt import FBKT as FBKT
from rsbench.procedures.fixed_budget.halving import Halving as Halving
from rsbench.procedures.fixed_budget.knowledge_gradient import KnowledgeGradient as KnowledgeGradient
from rsbench.procedures.fixed_budget.ocba import OCBA as OCBA
from rsbench.procedures.indifference_zone.doubling import Doubling as Doubling
from rsbench.procedures.indifference_zone.gsp import GSP as GSP
from rsbench.procedures.indifference_zone.kn import KN as KN
from rsbench.procedures.indifference_zone.kn import KNPlus as KNPlus
from rsbench.procedures.indifference_zone.kt import KT as KT
from rsbench.procedures.indifference_zone.nsgs import NSGS as NSGS
from rsbench.procedures.indifference_zone.paulson import Paulson as Paulson
from rsbench.procedures.indifference_zone.rinott import Rinott as Rinott
from rsbench.procedures.steady_state.batch_mcb import BatchMCB as BatchMCB
from rsbench.procedures.steady_state.bwm import BWM as BWM
from rsbench.procedures.steady_state.dudewicz_dalal import DudewiczDalal as DudewiczDalal
from rsbench.procedures.steady_state.kn_plus_plus import KNPlusPlus as KNPlusPlus
from rsbench.procedures.steady_state.qin import QINInterval as QINInterval
from rsbench.procedures.steady_state.qin_select import QINSelect as QINSelect
from rsbench.procedures.steady_state.quantile_mcb import QuantileMCB as QuantileMCB
from rsbench.procedures.steady_state.regenerative_mcb import STSMCB as STSMCB
from rsbench.procedures.steady_state.regenerative_mcb import RegenerativeMCB as RegenerativeMCB

__all__ = [name for name, value in list(globals().items()) if isinstance(value, type)]
