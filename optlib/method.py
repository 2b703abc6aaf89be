"""All that the rest of optlib knows about a method. Its own file declares it, in ``METHODS``."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from optlib.core.options import Option, options_of
from optlib.core.records import Iteration, Steps
from optlib.core.types import Matrix
from optlib.tables.shapes import Shape

# A generator that has a parameter of one of these names is handed the run's own.
SUPPLIED = ("search", "bounds", "region", "rng", "x0", "xtol", "maxiter", "minimize", "restarted")
Options = dict[str, Any]
#: Lines of algebra for one iteration, as docs/working.md describes them.
Working = Iterator[Any]


class ByHand(NamedTuple):
    """How the method is set as a hand calculation. Every option is stated, in code and in words."""

    problem: Any  # a kind that `classroom.setting.draws` knows, or a function like those there
    most_steps: int
    advice: str = ""  # it may name options in braces
    fixed: Mapping[str, Any] = {}
    varying: Callable[[Options, int], Options] = lambda question, steps: {}
    steps: int = 3  # unless the instructor asks for another number


EXACT = "Use exact line searches."


@dataclass(frozen=True, eq=False, repr=False)
class Method:
    """A generator of steps, with its name and its needs."""

    name: str
    title: str
    steps: Callable[..., Steps]
    order: int = 0  # how many derivatives of f it uses
    family: str = "Your own"
    chapter: float = 99  # lists of methods follow the book
    helpers: tuple[Callable[..., Any], ...] = ()  # printed with it there
    shape: Shape = field(default_factory=Shape)  # of its table
    working: Callable[[Iteration, Options], Working] | None = None
    by_hand: ByHand | None = None
    scalar: bool = False  # it works in one variable
    dense: bool = False  # it keeps an n by n matrix
    line_search: Any = "exact"  # the default, if it searches; a name, or a rule(phi) -> alpha
    search_options: Mapping[str, float] = field(default_factory=dict)
    in_box: bool = False  # given bounds, it runs in changed variables, since SciPy's takes them
    ends_itself: bool = False  # it returns when it is done, so an idle iteration is no stall
    samples: float = 0  # if it only samples, and claims no minimum: how many points by default
    batched: bool = False  # its ``rng`` serves only a minibatch, so by default it is not random
    retries: bool = False  # if it stalls, it starts afresh where it is, as gradient methods do
    jumps: bool = False  # it starts afresh from any lower point that the final test finds
    refuse: Callable[[Any, Options], None] | None = None  # raises for a problem that cannot work
    infer: Callable[[list[Options]], list[Options]] | None = None  # options, from someone's rows
    # Other books' conventions: a sentence, and the factors that turn their columns into ours.
    conventions: tuple[tuple[str, Mapping[str, float]], ...] = ()
    # The options with which it goes on from someone's interval, after so many iterations.
    resume: Callable[[Options, Any, int], Options] | None = None
    inverse_hessian: Callable[[Iteration], Matrix] | None = None  # from its last iteration
    own: bool = False  # a reader's generator, of which nothing is known beforehand
    is_tuned: bool = False
    tuned: "Method | None" = None

    @cached_property
    def interval(self) -> bool:
        """Whether it takes (f, a, b), and not (f, x)."""
        return self.scalar and list(options_of(self.steps, 1))[:2] == ["a", "b"]

    @cached_property
    def parameters(self) -> dict[str, Option]:
        return options_of(self.steps, 3 if self.interval else 2)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The method's own options, with their defaults."""
        return {name: p.default for name, p in self.parameters.items() if name not in SUPPLIED}

    @property
    def simplex(self) -> bool:
        """Whether it carries n + 1 points, and not one."""
        return "initial_simplex" in self.parameters

    @property
    def random(self) -> bool:
        return "rng" in self.parameters and not self.batched

    @property
    def searches(self) -> bool:
        return "search" in self.parameters

    @property
    def nested(self) -> bool:
        """Whether it hands unconstrained problems to another method."""
        return "minimize" in self.parameters

    @cached_property
    def takes_constraints(self) -> bool:
        return "region" in self.parameters

    @property
    def takes_bounds(self) -> bool:
        return self.takes_constraints or "bounds" in self.parameters

    def takes(self, name: str) -> bool:
        """Whether it has a use for an argument that the methods of a race share."""
        searches = self.searches or self.nested
        uses = {"jac": self.order or searches or self.own, "hess": self.order > 1 or self.own}
        uses |= dict.fromkeys(["line_search", "c1", "c2", "backtrack", "first_step"], searches)
        uses |= {"tuned": self.tuned is not None, "line_search": searches or bool(self.schedule)}
        return bool(uses.get(name)) or name in self.options

    @property
    def schedule(self) -> str | None:
        """The option that holds its step lengths, if they may be a function of k."""
        return next((name for name, p in self.parameters.items() if p.kind.varies), None)

    @property
    def listing(self) -> tuple[Callable[..., Any], ...]:
        """The functions that a reader needs to see."""
        if isinstance(self.steps, partial):
            return (*self.steps.args, self.steps.func, *self.helpers)
        return (self.steps, *self.helpers)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle what a finished run needs, since the rest may hold functions that cannot be."""
        kept = (self.name, self.title, self.steps, self.order, self.family, self.chapter)
        more = {name: getattr(self, name) for name in ("shape", "working", "scalar", "is_tuned")}
        return partial(Method, **more), kept

    def __deepcopy__(self, memo: Any) -> "Method":
        return self

    def __repr__(self) -> str:
        return f"Method({self.name!r})"
