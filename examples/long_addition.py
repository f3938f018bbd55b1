"""Teach a network to read handwriting when it is only ever told the sum of two long numbers.

`addition.pl` says how numbers add up, and declares the network as DeepProbLog does. The loss is
minus the logarithm of the probability that the digits which the network reads have the known sum.

    pip install 'kcirc[torch]' scikit-learn
    python examples/long_addition.py
"""

from pathlib import Path

import torch
from sklearn.datasets import load_digits

import kcirc

WIDTH, BATCH, STEPS, HELD_OUT = 3, 64, 500, 360

PLACES = 10 ** torch.arange(WIDTH + 1)


def sums(
    pictures: torch.Tensor, digits: torch.Tensor, count: int
) -> tuple[dict[str, torch.Tensor], torch.Tensor]:
    """Draw pairs of numbers. Give their pictures, and the digits of their sums from the units up."""
    chosen = torch.randint(len(pictures), (2, count, WIDTH))
    totals = (digits[chosen] * PLACES[:-1]).sum((0, 2))
    numbers = {"left": pictures[chosen[0]], "right": pictures[chosen[1]]}
    return numbers, totals[:, None] // PLACES % 10


def main() -> None:
    """Train on sums, and test on pictures that training has not seen."""
    torch.manual_seed(0)
    pixels, labels = load_digits(return_X_y=True)
    order = torch.randperm(len(labels))
    pictures, digits = torch.tensor(pixels / 16).float()[order], torch.tensor(labels)[order]

    reader = torch.nn.Sequential(torch.nn.Linear(64, 64), torch.nn.ReLU(), torch.nn.Linear(64, 10))
    program = kcirc.Model(Path(__file__).with_name("addition.pl"), arguments=[str(WIDTH)])
    layer = kcirc.torch.Layer(program, networks={"reader": reader})
    optimizer = torch.optim.Adam(layer.parameters(), lr=0.01)
    for step in range(STEPS):
        numbers, known = sums(pictures[HELD_OUT:], digits[HELD_OUT:], BATCH)
        evidence = {f"sum({place}, _)": known[:, place] for place in range(WIDTH + 1)}
        loss = -layer.log_likelihood(numbers, evidence).mean()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        if step % 100 == 0:
            print(f"step {step}: loss {loss.item():.3f}")

    numbers, known = sums(pictures[:HELD_OUT], digits[:HELD_OUT], 1000)
    # The queries are sum(0,0) to sum(0,9), then sum(1,0), and so on. One holds for each place.
    guessed = layer.mpe(numbers).queries.nonzero()[:, 1].view_as(known) % 10
    print(f"accuracy on sums: {(guessed == known).all(1).float().mean():.3f}")
    read = reader(pictures[:HELD_OUT]).argmax(1)
    print(f"accuracy on single digits: {(read == digits[:HELD_OUT]).float().mean():.3f}")


if __name__ == "__main__":
    main()
