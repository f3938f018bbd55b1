"""What the user gave: a formula, a program, a network or a stored circuit."""

import errno
import os
import stat
import time
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self, Unpack, cast

from . import _frames, _native, _networks
from ._circuit import Circuit
from ._clauses import Clauses, to_dimacs
from ._fault_trees import CutSet, CutSets, Importance
from ._formulas import pairs, widened
from ._guarantees import Guarantees
from ._native import Diagram, Formula
from ._origin import Content, Origin
from ._questions import Questions, Strategy, World
from ._states import Originals, Variables, label
from ._types import (
    Count,
    Evidence,
    Name,
    Options,
    Path,
    all_spelled,
    at_least,
    number,
    pieces,
    warn,
)
from .errors import InputError, UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Source = Path | Clauses | Formula | _networks.Network


class Estimate(NamedTuple):
    """An estimate of a probability, and its standard error."""

    probability: float
    error: float


class Table(NamedTuple):
    """The conditional probabilities of a network's variable."""

    parents: tuple[Any, ...]
    values: "NDArray[np.float64]"
    """With an axis for the states of each parent, and last one for those of the variable."""


class Answers(NamedTuple):
    """The answers to a table of cases."""

    counts: list[Count]
    names: list[Name]
    probabilities: "NDArray[np.float64]"
    """With a row for each case and a column for each name. A case whose count is zero has NaN."""
    kept: dict[str, list[str]]
    """The cells of the columns that hold no evidence."""


def existing(path: Path) -> str:
    """Give the text of `path`, or raise what `open` would if it is no file."""
    text = os.fspath(path)
    if not os.path.exists(text) and any(mark in text for mark in ("\n", "::", ":-")):
        raise UsageError("a str is taken as a path; give the contents of a file as `text=`")
    if stat.S_ISDIR(os.stat(text).st_mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), text)
    return text


def texts(items: Iterable[str | int]) -> list[str]:
    """Give each of `items` as text. A lone string is one item."""
    return [items] if isinstance(items, str) else [str(item) for item in items]


class Model(Guarantees):
    """A weighted CNF, a ProbLog program, a Bayesian network or a stored circuit.

    Each question does only the work that it needs, and starts afresh. To ask more than one,
    `compile` first. A model pickles with the contents of its files.

    Args:
        source: A file's path, a list of clauses such as `[[1, 2], [-1, 3]]`, a `Formula`, or a
            network of pgmpy or pyAgrum.
        text: A file's contents, in place of `source`. Either is recognised by content.
        evidence: Such as `[3, -4]`, `{"calls(john)": True}` or `{"Smoker": "yes"}`.
        evidence_file: ProbLog's `evidence` facts, UAI's form, or a list of literals.
        weights: For clauses, a mapping from literals to numbers, in which a literal whose negation
            alone is given weighs one minus that. For a file, the path of a file of weights.
            For a formula, a mapping as for `Circuit.with_weights`.
        shown: For clauses, the variables to project onto.
        variables: The number of variables, for clauses or for a circuit in d4's form.
            For a formula, further variables that its models range over.
        vtree: The path of a diagram's vtree, or of the one to compile to.
        combine: Paths of programs whose clauses follow those of this one, or of further
            definitions for a fault tree.
        likelihoods: Soft evidence on a network, such as `{"Lawn": [0.8, 0.2]}`, by state.
        queries: The variables or goals to give marginals for, in place of the model's own.
        arguments: What a program gets from `cmd_args/1`.
        uai_order: The order of a UAI file's tables: "standard", "pgmpy" or "pyagrum".
        mission_time: The hours at which a fault tree's probabilities are taken; 8,760 by default.
    """

    _origin: Origin | None = None

    def __init__(
        self,
        source: Source | None = None,
        *,
        text: str | bytes | None = None,
        evidence: Evidence = (),
        evidence_file: Path | None = None,
        weights: Path | Mapping[Any, Any] | None = None,
        shown: Iterable[int] | None = None,
        variables: int | Iterable[str | Formula] | None = None,
        vtree: Path | None = None,
        combine: Iterable[Path] = (),
        likelihoods: Mapping[str, Iterable[float]] | None = None,
        queries: Iterable[str | int] = (),
        arguments: Iterable[str] = (),
        uai_order: str | None = None,
        mission_time: float | None = None,
        **options: Unpack[Options],
    ) -> None:
        if (source is None) == (text is None) or isinstance(source, bytes):
            raise TypeError("give one of a path, a list of clauses and `text=`")
        if isinstance(source, Questions):
            raise TypeError(f"a {type(source).__name__} is neither a path nor a list of clauses")
        if not isinstance(weights, Mapping | str | os.PathLike | None):
            raise TypeError("`weights` must be a mapping or a path; arrays go to `Circuit.wmc`")
        if isinstance(source, Diagram):
            raise TypeError("a diagram is compiled already; ask its `circuit()`")
        if isinstance(source, Formula):
            if shown is not None or vtree or evidence_file or combine or isinstance(variables, int):
                raise UsageError(
                    "a formula takes only `evidence`, `weights` and a list of `variables`"
                )
            if not isinstance(weights, Mapping | None):
                raise UsageError("the `weights` of a formula are a mapping from its variables")
            formula = widened(source, variables, evidence)
            self._model = _native.Model.of_formula(formula, pairs(weights or {}), options)
            return
        if isinstance(variables, Iterable):
            raise UsageError("`variables` is a number, except for a formula")
        content: Content
        if source is not None and _networks.is_network(source):
            if weights is not None or shown is not None or combine:
                raise UsageError("a network takes no `weights`, `shown` or `combine`")
            content, self._originals = _networks.imported(source)
        elif source is not None and not isinstance(source, str | os.PathLike):
            table = weights if isinstance(weights, Mapping) else {}
            content = (
                "<clauses>",
                to_dimacs(cast(Clauses, source), table, shown, variables).encode(),
            )
            weights = None if weights is table else weights
        elif isinstance(weights, Mapping) or shown is not None:
            raise UsageError("`shown` and a mapping of `weights` go with a list of clauses")
        elif source is not None:
            content = existing(source)
        else:
            content = ("<text>", text.encode() if isinstance(text, str) else bytes(text or b""))
        files = {"weights": weights, "vtree": vtree, "evidence_file": evidence_file}
        combined = [combine] if isinstance(combine, str | os.PathLike) else combine
        extras = {
            "variables": None if variables is None else at_least(0, "variables", variables),
            "combine": [existing(path) for path in combined],
            "likelihoods": [
                (label(name), list(map(float, each))) for name, each in (likelihoods or {}).items()
            ],
            "queries": texts(queries),
            "arguments": texts(arguments),
            "uai_order": uai_order,
            "mission_time": mission_time,
            **{name: path and existing(cast(Path, path)) for name, path in files.items()},
        }
        self._read(Origin(content, extras, {}), evidence, options)
        warn(self._model.warnings())

    def _read(self, origin: Origin, evidence: Evidence, options: Options) -> None:
        try:
            self._model, self._origin = origin.having(evidence=pieces(evidence)).read(options)
        except (InputError, UsageError, TypeError) as error:
            # A value such as 1 is a truth value, unless the model turns out to be a network.
            values = [it for _, it in evidence.items()] if hasattr(evidence, "items") else []
            if all(isinstance(it, str) for it in values) or getattr(error, "file", None):
                raise
            bare, origin = origin.read(options)
            if bare.language() != "network":
                raise
            spelled = Variables(bare.variables(), self._originals).pieces(evidence)
            self._model, self._origin = origin.having(evidence=spelled).packed().read(options)

    @classmethod
    def _of(cls, origin: Origin, originals: Originals, options: Options) -> Self:
        model = cls.__new__(cls)
        model._model, model._origin = origin.read(options)
        model._originals = originals
        return model

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin is not None:
            content, extras, _ = self._origin.packed()
        elif self.language == "problog":
            raise TypeError("the model of a `Program` does not pickle; its `compile()` does")
        else:
            content, extras = ("<formula>", self._model.write("cnf", False, {})), {}
        return _unpickle, (content, dict(extras), dict(self._originals))

    def __repr__(self) -> str:
        return f"<kcirc.Model: {self.language}>"

    def compile(self, **options: Unpack[Options]) -> Circuit:
        """Give a circuit that answers every question."""
        return Circuit(self._model.compile(options), self._originals)

    def given(self, evidence: Evidence, **options: Unpack[Options]) -> "Model":
        """Give the same model under further evidence. A CNF or gates are read again for it."""
        further = self._variables.pieces(evidence)
        origin = self._origin
        if origin is not None:
            origin = origin.having(evidence=[*origin.extras.get("evidence", ()), *further])
            if self.language in ("cnf", "gates"):
                return Model._of(origin.packed(), self._originals, options)
        given = Model.__new__(Model)
        given._model = self._model.asking(further, [])
        given._origin = origin
        given._originals = self._originals
        given._variables = self._variables
        return given

    def mpe(self, *, evidence: Evidence = (), **options: Unpack[Options]) -> World:
        """Give a most probable world among those that agree with its own and further `evidence`."""
        return self._under(evidence, options).top(1, **options)[0]

    def _under(self, evidence: Evidence, options: Options) -> "Model":
        further = self._variables.pieces(evidence)
        return self.given(further, **options) if further else self

    @property
    def tables(self) -> dict[Any, Table]:
        """The table of each variable of a Bayesian network."""
        import numpy as np

        tables = self._model.tables()
        if tables is None:
            raise UsageError("only a Bayesian network that is not compiled has tables")
        variables = list(self._variables)
        found = {}
        for scope, values in tables:
            *parents, child = family = [variables[index] for index in scope]
            shaped = np.reshape(values, [len(it.states) for it in family])
            found[child.key] = Table(tuple(it.key for it in parents), shaped)
        return found

    def cases(
        self,
        table: Any,
        *,
        marginals: bool = True,
        keep_columns: str | Iterable[str] = (),
        **options: Unpack[Options],
    ) -> Answers:
        """Give the count, and unless told otherwise the `marginals`, under each row of a `table`.

        That is the path of a CSV, a DataFrame, a mapping of columns or a list of rows. The model is
        compiled for it, so a column may be any ground atom of a program.
        """
        kept = all_spelled(keep_columns)
        content: str | tuple[str, bytes]
        if isinstance(table, str | os.PathLike):
            content = existing(table)
        else:
            content = ("<cases>", _frames.to_csv(_frames.by_column(table), self._variables, kept))
        names, counts, shares, cells, warnings = self._model.cases(
            content, kept, marginals, options
        )
        warn(warnings)
        return Answers(
            [number(count) for count in counts],
            self._keys(names),
            shares.reshape(len(counts), len(names)),
            {heading: [row[at] for row in cells] for at, heading in enumerate(kept)},
        )

    def mcsat(self, sweeps: int | None = None, **options: Unpack[Options]) -> dict[Name, Estimate]:
        """Estimate the `marginals` of a program or a CNF by MC-SAT, without compiling it.

        Each chain makes this many `sweeps`; by default, as many as take a few seconds.
        """
        estimates, disputed = self._model.mcsat(_sweeps(sweeps), options)
        if disputed:
            more = f" and {len(disputed) - 1} more" if disputed[1:] else ""
            warn([f"the chains disagree on `{disputed[0]}`{more}, so do not trust those estimates"])
        return self._keyed([(name, Estimate(*each)) for name, each in estimates])

    def maxwalksat(self, sweeps: int | None = None, **options: Unpack[Options]) -> World:
        """Look for the `mpe` of a program or a CNF by MaxWalkSAT. There may be a heavier world."""
        return self._world(*self._model.maxwalksat(_sweeps(sweeps), options))

    def kl(self, other: "Model | Path", **options: Unpack[Options]) -> float:
        """Give the Kullback-Leibler divergence of `other` from this program, in nats.

        The two may differ only in their probabilities.
        """
        other = other if isinstance(other, Model) else Model(other, **options)
        return self._model.divergence(other._model, options)

    def decide(self, **options: Unpack[Options]) -> Strategy:
        """Give the values of a program's decisions that have the highest expected utility."""
        values, utility = self._model.decide(options)
        return Strategy(self._keyed(values), utility)

    def importance(self, **options: Unpack[Options]) -> dict[str, Importance]:
        """Give the importance of each basic event of a fault tree.

        `queries` chooses the top event if there are several. Evidence may fix basic events, which
        are then left out.
        """
        return {event: Importance(*values) for event, values in self._model.importance(options)}

    def cut_sets(self, count: int = 10, **options: Unpack[Options]) -> CutSets:
        """Give the `count` most probable minimal cut sets of a coherent fault tree."""
        best, total = self._model.cut_sets(at_least(0, "count", count), options)
        return CutSets([CutSet(*each) for each in best], total)


def _sweeps(sweeps: int | None) -> int | None:
    return None if sweeps is None else at_least(1, "sweeps", sweeps)


def _unpickle(content: Content, extras: dict[str, Any], originals: Originals) -> Model:
    """Pickles name this function, so it must stay here and go on taking these arguments."""
    return Model._of(Origin(content, extras, {}), originals, {})


def compile(
    source: Source | None = None,
    *,
    text: str | bytes | None = None,
    evidence: Evidence = (),
    evidence_file: Path | None = None,
    weights: Path | Mapping[Any, Any] | None = None,
    shown: Iterable[int] | None = None,
    variables: int | Iterable[str | Formula] | None = None,
    vtree: Path | None = None,
    combine: Iterable[Path] = (),
    likelihoods: Mapping[str, Iterable[float]] | None = None,
    queries: Iterable[str | int] = (),
    arguments: Iterable[str] = (),
    uai_order: str | None = None,
    mission_time: float | None = None,
    **options: Unpack[Options],
) -> Circuit:
    """Read a `Model`, which describes the arguments, and compile it."""
    start = time.monotonic()
    model = Model(
        source,
        text=text,
        evidence=evidence,
        evidence_file=evidence_file,
        weights=weights,
        shown=shown,
        variables=variables,
        vtree=vtree,
        combine=combine,
        likelihoods=likelihoods,
        queries=queries,
        arguments=arguments,
        uai_order=uai_order,
        mission_time=mission_time,
        **options,
    )
    if (timeout := options.get("timeout")) is not None:
        options["timeout"] = max(0, timeout - (time.monotonic() - start))
    return model.compile(**options)
