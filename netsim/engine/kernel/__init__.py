"""The engine's inner loop: typed Python in Cython's pure mode.

The build joins these files into one module and compiles it (`engine/amalgam.py`), so top-level
names must differ from file to file. Uncompiled, the same files run as they are.
"""

from netsim.engine.kernel.activities import Activity, Signal, SignalCode
from netsim.engine.kernel.awaiting import Adjust, Allocate, Await, Request, Swing
from netsim.engine.kernel.branching import Exit, Fork, Junction, Node, Toss
from netsim.engine.kernel.detours import Changeover, Detour, Threshold, hush
from netsim.engine.kernel.distributions import (
    Beta,
    BetaByMoments,
    Discrete,
    Distribution,
    Erlang,
    Exponential,
    Gamma,
    GammaByMoments,
    Lognormal,
    Normal,
    Poisson,
    Triangular,
    Uniform,
    Weibull,
    Weighted,
    WholeUniform,
)
from netsim.engine.kernel.entities import Entities
from netsim.engine.kernel.expressions import (
    Add,
    Callback,
    Column,
    Compare,
    Conditional,
    Constant,
    Divide,
    Every,
    Expression,
    FirstTrue,
    Greatest,
    Least,
    Lookup,
    Maths,
    Modulo,
    Multiply,
    Not,
    Ordinal,
    Power,
    Some,
    Subtract,
    Sum,
    Switch,
    Within,
)
from netsim.engine.kernel.faults import Fault
from netsim.engine.kernel.files import File, Peek
from netsim.engine.kernel.flow import (
    Assign,
    Assignment,
    Call,
    Collect,
    CollectBetween,
    CollectFirst,
    CollectInterval,
    Create,
    Log,
    Terminate,
)
from netsim.engine.kernel.grants import Grant, GrantPoll, Offer
from netsim.engine.kernel.joins import Accumulate, Batch, Match, Saver, Unbatch
from netsim.engine.kernel.overflow import Blocked, Bounded
from netsim.engine.kernel.preemption import Preempt
from netsim.engine.kernel.resources import Gate, Poller, Resource
from netsim.engine.kernel.run import Run
from netsim.engine.kernel.selection import Route, Rule, Select
from netsim.engine.kernel.service import Queue, Servers, Service, Taker
from netsim.engine.kernel.state import (
    Attribute,
    Choice,
    Clock,
    Completions,
    Figure,
    IndexedAttribute,
    IndexedVariable,
    LevelValue,
    Output,
    Store,
    Variable,
)
from netsim.engine.kernel.statistics import Histogram, Level, Meter, Persistent, Tally
from netsim.engine.kernel.steps import Part, Step, Stop, Watcher
from netsim.engine.kernel.streams import Stream
from netsim.engine.kernel.timers import Alarm, Sampler, Shift
from netsim.engine.kernel.variates import exponential_variate, normal_quantile, series_exp
