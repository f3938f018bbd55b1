#!/usr/bin/env python3
"""Time a training step of addition beside KLay and DeepProbLog, on one thread of the processor.

  pip install 'kcirc[torch]' scikit-learn klaycircuits deepproblog
  benches/addition.py

A step runs a small network on scikit-learn's digits, takes the likelihood of the known sums, and
updates the network. Compiling is not timed, and the losses are compared. KLay evaluates kcirc's
circuit, less the literals that always weigh one, in its log semiring. DeepProbLog and kcirc both run
DeepProbLog's own program for numbers of two digits, and DeepProbLog's cache of circuits is warm.
"""

import argparse
import math
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from sklearn.datasets import load_digits
from torch import Tensor

import kcirc
from kcirc.torch import Layer

LONG_ADDITION = Path(__file__).parents[1] / "examples" / "addition.pl"

RULED_OUT = -1e4
"""KLay's log-weight of a denied literal. Its gradients are NaN at minus infinity."""

Loss = Callable[[], Any]
"""Runs the forward and the backward pass, and gives the loss."""


def draw(batch: int, width: int) -> tuple[Tensor, list[int]]:
    """Give pictures of the shape (2, batch, width, 64), the units first, and the sum of each pair."""
    pixels, labels = load_digits(return_X_y=True)
    chosen = torch.randint(len(labels), (2, batch, width))
    columns = torch.tensor(labels)[chosen].sum(0).tolist()
    totals = [sum(digit * 10**place for place, digit in enumerate(row)) for row in columns]
    return torch.tensor(pixels / 16).float()[chosen], totals


def network() -> torch.nn.Module:
    """Give the same fresh network at each call."""
    torch.manual_seed(1)
    return torch.nn.Sequential(torch.nn.Linear(64, 64), torch.nn.ReLU(), torch.nn.Linear(64, 10))


def backward(loss: Tensor) -> float:
    """Run the backward pass of `loss`, and give its value."""
    loss.backward()
    return loss.item()


def train(loss: Loss, reader: torch.nn.Module, steps: int) -> tuple[float, float]:
    """Give the median seconds of a step after the first, and the first loss."""
    optimizer = torch.optim.Adam(reader.parameters(), lr=1e-3)
    seconds, losses = [], []
    for _ in range(1 + steps):
        start = time.perf_counter()
        optimizer.zero_grad()
        losses.append(float(loss()))
        optimizer.step()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds[1:]), losses[0]


def klay_module(layer: Layer, names: list[str], is_compiled: bool) -> Any:
    """Give the layer's circuit in KLay. Its inputs are the log-weights of `names` being true."""
    import klay

    numbers = {name: at + 1 for at, name in enumerate(names)}
    circuit = klay.Circuit()

    def literal(name: Any, positive: bool) -> Any:
        return circuit.literal_node(numbers[name]) if positive and name in numbers else None

    arrays = layer.circuit.arrays()
    nodes: list[Any] = []
    for at, kind in enumerate(arrays.kinds):
        children = [
            nodes[it] for it in arrays.children[arrays.offsets[at] : arrays.offsets[at + 1]]
        ]
        if kind == 2:
            number = int(arrays.literals[at])
            nodes.append(literal(arrays.variables[abs(number) - 1], number > 0))
        elif kind == 3:
            factors = [child for child in children if child is not None]
            nodes.append(circuit.and_node(factors) if factors[1:] else next(iter(factors), None))
        else:
            nodes.append(
                circuit.or_node([circuit.true_node() if it is None else it for it in children])
            )
    circuit.set_root(nodes[-1])
    return circuit.to_torch_module("log", compile=is_compiled)


def beside_klay(args: argparse.Namespace, has_network: bool) -> list[tuple[float, float]]:
    """Time long addition in kcirc and in KLay, with the network or from logits that are at hand."""
    pictures, totals = draw(args.batch, args.digits)
    # The layer sorts its calls: all of `left`, and then all of `right`.
    pictures = pictures.transpose(0, 1).flatten(1, 2)
    places = range(args.digits + 1)
    known = torch.tensor([[total // 10**place % 10 for place in places] for total in totals])
    program = kcirc.Model(LONG_ADDITION, arguments=[str(args.digits)])
    layer = Layer(program, threads=1)
    heads = [head for call in layer.inputs["reader"] for head in call]
    module = klay_module(layer, heads + list(map(str, layer.queries)), args.compile)
    at_hand = network()(pictures).detach().requires_grad_()

    def ours(logits: Tensor) -> Tensor:
        evidence = {f"sum({place}, _)": known[:, place] for place in places}
        return layer.log_likelihood(logits, evidence)

    def theirs(logits: Tensor) -> Tensor:
        allowed = torch.nn.functional.one_hot(known, 10).flatten(1)[:, : len(layer.queries)]
        weights = torch.cat([logits.log_softmax(-1).flatten(1), RULED_OUT * (1 - allowed)], 1)
        return module(weights, torch.zeros_like(weights))

    def measure(likelihood: Callable[[Tensor], Tensor]) -> tuple[float, float]:
        reader = network()

        def loss() -> float:
            return backward(-likelihood(reader(pictures) if has_network else at_hand).mean())

        return train(loss, reader, args.steps)

    return [measure(ours), measure(theirs)]


def beside_deepproblog(args: argparse.Namespace) -> list[tuple[float, float]]:
    """Time the addition of numbers of two digits in kcirc and in DeepProbLog."""
    import deepproblog
    from deepproblog.engines import ExactEngine
    from deepproblog.model import Model
    from deepproblog.network import Network
    from deepproblog.query import Query
    from problog.logic import Constant, Term, list2term

    path = Path(deepproblog.__file__).parent / "examples" / "MNIST" / "models" / "addition.pl"
    pictures, totals = draw(args.small_batch, 2)
    # In this program the tens come first.
    given = dict(zip("badc", pictures.transpose(1, 2).flatten(0, 1), strict=True))
    reader = network()
    goal = "multi_addition([a,b], [c,d], _)"
    layer = Layer(path, queries=goal, networks={"mnist_net": reader}, threads=1)
    sums = torch.tensor(totals)
    ours = train(lambda: backward(-layer.log_likelihood(given, {goal: sums}).mean()), reader, 100)

    reader = torch.nn.Sequential(network(), torch.nn.Softmax(1))
    model = Model(str(path), [Network(reader, "mnist_net", batching=True)])
    model.set_engine(ExactEngine(model), cache=True)
    model.add_tensor_source(
        "given",
        {(Term(it), Constant(row)): given[it][row] for it in given for row in range(len(totals))},
    )
    numbers = [list2term([Term(it) for it in pair]) for pair in ("ab", "cd")]
    queries = [
        Query(
            Term("multi_addition", *numbers, Constant(total)),
            {Term(it): Term("tensor", Term("given", Term(it), Constant(row))) for it in given},
        )
        for row, total in enumerate(totals)
    ]

    def loss() -> float:
        chances = [next(iter(it.result.values())) for it in model.solve(queries)]
        return backward(-torch.stack(chances).log().mean())

    return [ours, train(loss, reader, args.peer_steps)]


def report(task: str, peer: str, results: list[tuple[float, float]]) -> None:
    """Print a row of the table, if the two losses agree."""
    (ours, our_loss), (theirs, their_loss) = results
    if not math.isclose(our_loss, their_loss, rel_tol=1e-3):
        raise SystemExit(f"{task}: the losses are {our_loss} and {their_loss}")
    print(f"| {task} | {peer} | {1000 * ours:.2f} | {1000 * theirs:.1f} | {theirs / ours:.1f} |")


def main() -> None:
    """Print a table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--digits", type=int, default=15, help="of each number, beside KLay")
    parser.add_argument("--batch", type=int, default=128, help="beside KLay")
    parser.add_argument("--steps", type=int, default=30, help="beside KLay")
    parser.add_argument("--compile", action="store_true", help="let KLay use torch.compile")
    parser.add_argument("--small-batch", type=int, default=32, help="beside DeepProbLog")
    parser.add_argument("--peer-steps", type=int, default=3, help="of DeepProbLog")
    parser.add_argument("--peers", nargs="+", default=["klay", "deepproblog"])
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    print("| Step | Peer | kcirc, ms | Peer, ms | Ratio |\n|---|---|--:|--:|--:|")
    if "klay" in args.peers:
        task = f"{args.digits} digits, {args.batch} rows"
        report(task, "KLay", beside_klay(args, True))
        report(f"{task}, without the network", "KLay", beside_klay(args, False))
    if "deepproblog" in args.peers:
        report(f"2 digits, {args.small_batch} rows", "DeepProbLog", beside_deepproblog(args))


if __name__ == "__main__":
    main()
