"""Teach a network to read digits when it is only ever told the sum of two.

A program says how two digits add up. The loss is minus the logarithm of the probability that the
network's two guesses have the known sum, and its gradient comes from the program's circuit.

    pip install 'kcirc[torch]'
    python examples/digit_sums.py
"""

import torch

import kcirc

DIGITS, BATCH, STEPS = range(10), 256, 300

# Which of a display's seven segments each digit lights.
SEGMENTS = torch.tensor(
    [
        [float(bits >> segment & 1) for segment in range(7)]
        for bits in (0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F)
    ]
)

HEADS = [[f"{side}({digit})" for digit in DIGITS] for side in ("left", "right")]
PROGRAM = "".join("; ".join(f"1/10::{head}" for head in heads) + ".\n" for heads in HEADS)
PROGRAM += "sum(S) :- left(A), right(B), S is A + B.\nquery(sum(_)).\n"


def pictures(digits: torch.Tensor) -> torch.Tensor:
    """Show each digit on a noisy display."""
    return SEGMENTS[digits] + 0.15 * torch.randn(*digits.shape, 7)


def main() -> None:
    """Train on sums, and test on single digits."""
    torch.manual_seed(0)
    circuit = kcirc.compile(text=PROGRAM)
    network = torch.nn.Sequential(torch.nn.Linear(7, 32), torch.nn.ReLU(), torch.nn.Linear(32, 10))
    optimizer = torch.optim.Adam(network.parameters(), lr=0.02)
    for step in range(STEPS):
        digits = torch.randint(10, (BATCH, 2))
        guesses = network(pictures(digits)).softmax(-1).flatten(1)
        # Exactly one head of a disjunction is true, so a head that is false weighs one.
        weights = torch.stack([guesses, torch.ones_like(guesses)], dim=-1)
        sums = {f"sum({total})": digits.sum(-1) == total for total in range(19)}
        logs = kcirc.torch.wmc(circuit, weights, sums, variables=HEADS[0] + HEADS[1], log=True)
        loss = -logs.mean()
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        if step % 50 == 0:
            print(f"step {step}: loss {loss.item():.3f}")
    digits = torch.randint(10, (10_000,))
    accuracy = (network(pictures(digits)).argmax(-1) == digits).float().mean()
    print(f"accuracy on single digits: {accuracy:.3f}")


if __name__ == "__main__":
    main()
