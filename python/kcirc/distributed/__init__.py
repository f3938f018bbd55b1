"""Counts, marginals and learning on a Dask cluster.

Every task is a pure function of what the scheduler holds, so Dask can run it again when a worker
dies. Workers need this version of kcirc, and none of the client's files.
"""

from contextlib import ExitStack, suppress
from types import TracebackType
from typing import Self, Unpack, cast

try:
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster
except ModuleNotFoundError as error:
    message = "kcirc.distributed needs Dask: pip install 'kcirc[dask]'"
    raise ModuleNotFoundError(message) from error

from .._learning import Examples, Learned, LearningOptions, learn_on, planned
from .._model import Model
from .._types import Count, Name, Options, Path, at_least
from ..errors import LimitError, UsageError
from ._cubes import Sum
from ._shards import Workers
from ._tasks import Dispatch

__all__ = ["Cluster"]

CUBES_PER_THREAD = 4


class Cluster:
    """A connection to a Dask scheduler. Use it in a `with` block, or `close` it.

    Args:
        address: A scheduler's address, or a Dask cluster or client, which stays open. With none, a
            local cluster starts on loopback; a script then needs `if __name__ == "__main__":`.
        workers: The number of processes of that local cluster. By default, one for each core.

    In the options of its methods, `timeout` is for the whole call, and `memory` and `threads` are
    for each task. By default a task has one thread, and its share of the worker's memory.
    """

    def __init__(self, address: object = None, *, workers: int | None = None) -> None:
        if address is not None and workers is not None:
            raise UsageError("`workers` is for a local cluster, and so goes with no address")
        with ExitStack() as stack:
            if address is None:
                address = stack.enter_context(_local_cluster(workers))
            if not isinstance(address, Client):
                address = Client(address, set_as_default=False)
                stack.callback(address.close)
            self.client: Client = address
            self._owned = stack.pop_all()

    def close(self) -> None:
        """Disconnect, and stop the local cluster if one was started."""
        self._owned.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def count(
        self,
        model: Model | Path,
        *,
        cubes: int | None = None,
        budget: float = 60,
        **options: Unpack[Options],
    ) -> Count:
        """Give `model.count()`, as a sum over cubes.

        Args:
            cubes: About how many to begin with. By default, four for each thread of the cluster.
            budget: The seconds after which a cube is split again. Its parts get twice as long.
                A program or a network is first tried whole for that long, in this process.
        """
        with Dispatch(self.client, options) as dispatch:
            model, job = _read(model, dispatch), Sum(dispatch, False, budget)
            if model.language != "cnf":
                with suppress(LimitError):
                    # Only the count of a CNF can be complex.
                    return cast(Count, model.count(**dispatch.here(budget)))
            return job.count(model, self._cubes(cubes))

    def marginals(
        self,
        model: Model | Path,
        *,
        cubes: int | None = None,
        budget: float = 60,
        **options: Unpack[Options],
    ) -> dict[Name, float]:
        """Give `model.marginals()`, by the method of `count`."""
        with Dispatch(self.client, options) as dispatch:
            model, job = _read(model, dispatch), Sum(dispatch, True, budget)
            if model.language != "cnf":
                with suppress(LimitError):
                    return model.marginals(**dispatch.here(budget))
            return model._keyed(job.marginals(model, self._cubes(cubes)))

    def learn(
        self,
        model: Model | Path,
        examples: Examples,
        *,
        shards: int | None = None,
        **keywords: Unpack[LearningOptions],
    ) -> Learned:
        """Give `kcirc.learn`, with the examples in `shards`: by default one for each thread."""
        plan, options = planned(keywords)
        with Dispatch(self.client, options) as dispatch:
            workers = (Workers(dispatch), _positive("shards", shards) or self._threads())
            return learn_on(workers, model, examples, plan, dispatch.here())

    def _cubes(self, cubes: int | None) -> int:
        return _positive("cubes", cubes) or CUBES_PER_THREAD * self._threads()

    def _threads(self) -> int:
        return max(1, sum(self.client.nthreads().values()))


def _read(model: Model | Path, dispatch: Dispatch) -> Model:
    return model if isinstance(model, Model) else Model(model, **dispatch.here())


def _positive(what: str, count: int | None) -> int | None:
    return None if count is None else at_least(1, what, count)


def _local_cluster(workers: int | None) -> LocalCluster:
    return LocalCluster(
        n_workers=_positive("workers", workers) or CPU_COUNT,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
