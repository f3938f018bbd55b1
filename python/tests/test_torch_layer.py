"""The layer, against sums over worlds that PyTorch differentiates."""

import copy
import itertools
import pickle
import runpy

import pytest
import torch
from support import EXAMPLES
from torch.autograd import gradcheck
from torch.func import grad, jacrev, vmap

import kcirc
from kcirc.torch import Layer

PROGRAM = """
0.5::f(1). 0.5::f(2). 0.3::fixed.
0.2::c(red); 0.3::c(green); 0.5::c(blue).
0.1::d(1); 0.1::d(2).
q(1) :- f(1), c(red).      q(1) :- d(1), fixed.
q(2) :- \\+ c(blue), \\+ d(_).  q(2) :- f(1), f(2).
q(10) :- q(1), \\+ q(2).
query(q(10)). query(q(2)). query(q(1)). query(f(1)).
"""

INPUTS = {"f": "f(_)", "c": "c(_)", "d": "d(_)"}

SUM = """
nn(net, [X], Y, [0, 1, 2])::digit(X, Y).
sum(X, Y, S) :- digit(X, A), digit(Y, B), S is A + B.
"""


def split(numbers):
    return dict(zip("fcd", numbers.split([2, 3, 3], -1), strict=True))


def worlds(numbers):
    """The logarithm of each world's probability, and whether each query holds in it."""
    f, c, d = split(numbers).values()
    logs, truths = [], []
    for one, two, fixed, colour, die in itertools.product(*[range(2)] * 3, range(3), range(3)):
        signs = torch.tensor([2 * one - 1, 2 * two - 1])
        facts = torch.nn.functional.logsigmoid(signs * f).sum(-1)
        picks = c.log_softmax(-1)[..., colour] + d.log_softmax(-1)[..., die]
        logs.append(facts + picks + torch.tensor([0.7, 0.3], dtype=torch.float64)[fixed].log())
        first = one and colour == 0 or die == 0 and fixed
        second = colour != 2 and die == 2 or one and two
        truths.append([bool(it) for it in (first, second, first and not second, one)])
    return torch.stack(logs, -1), torch.tensor(truths)


def brute_force(numbers, given):
    """The logarithm of each query's probability if q(2) is false or else unobserved."""
    logs, truths = worlds(numbers)
    allowed = ~truths[:, 1] if given else torch.ones(len(truths), dtype=torch.bool)
    total = logs[..., allowed].logsumexp(-1)
    joint = [logs[..., allowed & truth].logsumexp(-1) for truth in truths.T]
    return torch.stack(joint, -1) - total[..., None], total


def draw(*shape, scale=1.0):
    generator = torch.Generator().manual_seed(sum(shape))
    return (scale * torch.randn(shape, generator=generator, dtype=torch.float64)).requires_grad_()


@pytest.fixture(scope="module")
def layer():
    return Layer(text=PROGRAM, inputs=INPUTS)


def test_inputs_and_queries_have_the_order_that_a_user_expects(layer):
    assert layer.queries == ("q(1)", "q(2)", "q(10)", "f(1)")
    assert layer.inputs["c"] == ["c(red)", "c(green)", "c(blue)"]
    assert layer.inputs["d"] == ["d(1)", "d(2)", None]
    assert Layer(text=PROGRAM, inputs="f(1)", queries=["q(2)", "q(1)"]).queries == ("q(2)", "q(1)")


@pytest.mark.parametrize("scale", [1, 100, 3000])
@pytest.mark.parametrize("rows", [1, 20, 70])
@pytest.mark.parametrize("given", [False, True])
def test_values_and_gradients_match_enumeration(layer, scale, rows, given):
    numbers, outer = draw(rows, 8, scale=scale), draw(rows, 3).detach()
    evidence = {"q(2)": False} if given else None
    logs, total = brute_force(numbers, given)
    live = [0, 2, 3]
    for found, expected in [
        (layer(split(numbers), evidence, log=True)[:, live], logs[:, live]),
        (layer(split(numbers), evidence)[:, live], logs[:, live].exp()),
        (layer.log_likelihood(split(numbers), evidence)[:, None], total[:, None]),
    ]:
        torch.testing.assert_close(found, expected, rtol=1e-9, atol=1e-9)
        slopes = [
            torch.autograd.grad((it * outer).sum(), numbers, retain_graph=True)
            for it in (found, expected)
        ]
        torch.testing.assert_close(*slopes, rtol=1e-8, atol=1e-8)


def test_gradcheck_passes(layer):
    evidence = {"q(1)": torch.tensor([1, 0, torch.nan]), "c(_)": ["red", None, "green"]}
    assert gradcheck(lambda it: layer(split(it), evidence), draw(3, 8))
    assert gradcheck(lambda it: layer(split(it), log=True), draw(2, 2, 8))
    assert gradcheck(lambda it: layer.log_likelihood(split(it), evidence), draw(8))


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_all_is_finite_at_logits_of_a_hundred(layer, dtype):
    numbers = torch.tensor(list(itertools.product([-100, 100], repeat=8)), dtype=dtype)
    numbers.requires_grad_()
    for found in (
        layer(split(numbers)),
        layer(split(numbers), log=True),
        layer.log_likelihood(split(numbers), {"q(10)": True}),
    ):
        (slopes,) = torch.autograd.grad(found.sum(), numbers)
        assert found.dtype == dtype and found.isfinite().all() and slopes.isfinite().all()
        assert slopes.abs().max() > 0.1


def test_the_transforms_of_torch_func_agree_with_autograd(layer):
    numbers, seen = draw(5, 8), torch.tensor([True, False, True, True, False])
    for loss in (
        lambda it, seen: layer(split(it), {"q(1)": seen})[..., 1],
        lambda it, seen: layer(split(it), log=True)[..., 2] * seen,
        lambda it, seen: layer.log_likelihood(split(it), {"q(1)": seen}),
        lambda it, seen: kcirc.torch.wmc(
            kcirc.compile([[1, 2], [-1, 3]]), None, {2: seen}, logits=it[..., :3], log=True
        ),
    ):
        values = loss(numbers, seen)
        (slopes,) = torch.autograd.grad(values.sum(), numbers)
        torch.testing.assert_close(vmap(loss)(numbers, seen), values)
        torch.testing.assert_close(vmap(loss, (1, 0))(numbers.T, seen), values)
        torch.testing.assert_close(vmap(grad(loss))(numbers, seen), slopes)
        torch.testing.assert_close(
            grad(lambda it, f=loss: vmap(f)(it, seen).sum())(numbers), slopes
        )
        torch.testing.assert_close(jacrev(loss)(numbers, seen).sum(0), slopes)
        crossed = vmap(vmap(loss, (None, 0)), (0, None))(numbers, seen)
        torch.testing.assert_close(crossed.diagonal(), values)
    with pytest.raises(NotImplementedError, match="second derivative"):
        torch.autograd.functional.hessian(lambda it: layer(split(it))[0], numbers[0])


def test_probabilities_are_taken_too_even_at_zero(layer):
    plain = Layer(text=PROGRAM, inputs=INPUTS, logits=False)

    def through(numbers):
        f, c, d = split(numbers).values()
        return {"f": f.sigmoid(), "c": c.softmax(-1), "d": d.softmax(-1)[..., :2]}

    numbers = draw(4, 8)
    torch.testing.assert_close(plain(through(numbers)), layer(split(numbers)))
    assert gradcheck(lambda it: plain(through(it), {"q(2)": False}), numbers)
    assert gradcheck(lambda it: plain.log_likelihood(through(it), {"q(2)": True}), numbers)
    both = Layer(text="0.5::a. 0.5::b. c :- a, b. query(c).", inputs=["a", "b"], logits=False)
    assert jacrev(both)(torch.tensor([0.0, 0.25])).tolist() == [[0.25, 0]]
    with pytest.raises(kcirc.InputError, match="`c.red.`, the probabilities do not add up"):
        plain(through(numbers) | {"c": torch.ones(3)})
    with pytest.warns(RuntimeWarning, match="logits=False"):
        layer(split(numbers) | {"c": through(numbers)["c"]})


def test_declared_networks_run_on_their_inputs():
    net = torch.nn.Linear(4, 3).double()
    layer = Layer(text=SUM, networks={"net": net}, queries="sum(x(0), tensor(y), _)")
    x, y = draw(6, 2, 4), draw(6, 4)
    pairs = net(x[:, 0]).softmax(-1)[:, :, None] * net(y).softmax(-1)[:, None, :]
    expected = torch.stack([pairs.flip(2).diagonal(2 - it, 1, 2).sum(-1) for it in range(5)], -1)
    for each in (layer, copy.deepcopy(layer), pickle.loads(pickle.dumps(layer))):
        torch.testing.assert_close(each({"x": x, "y": y}), expected)
    sums = torch.tensor([0, 4, 2, 2, 1, 3])
    logs = layer.log_likelihood({"x": x, "y": y}, {"sum(x(0), tensor(y), _)": sums})
    torch.testing.assert_close(logs, expected[range(6), sums].log())
    assert list(layer.state_dict()) == ["networks.net.weight", "networks.net.bias"]
    with pytest.raises(kcirc.InputError, match="kcirc.torch.Layer"):
        kcirc.Model(text=SUM, queries=["sum(a, b, _)"]).marginals()


def test_a_loaded_program_keeps_its_functions():
    program = kcirc.Program(text="0.5::on(1). 0.5::on(2). lit(Y) :- on(X), square(X, Y).")
    program.define("square/2", lambda x: x * x)
    layer = Layer(program, "on(_)", queries="lit(_)", logits=False)
    assert layer.queries == ("lit(1)", "lit(4)")
    assert layer(torch.tensor([0.25, 0.75])).tolist() == [0.25, 0.75]


def test_choices_that_share_a_call_or_a_head_are_independent_but_tied():
    text = """nn(net, [X])::a(X). nn(net, [X])::b(X). n(1). n(2). 0.5::h :- n(_).
              q :- a(x), b(x). query(q). query(h)."""
    layer = Layer(text=text, inputs={"h": "h"})
    numbers = draw(2)
    call, own = numbers.sigmoid()

    def answer(it):
        return layer({"net": it[:1], "h": it[1]})

    torch.testing.assert_close(answer(numbers), torch.stack([call**2, 1 - (1 - own) ** 2]))
    assert gradcheck(lambda it: layer({"net": it[..., :1], "h": it[..., 1]}), draw(2, 3, 2))


def test_a_disjunction_that_almost_never_picks_keeps_its_probabilities():
    layer = Layer(text="1e-20::a; 1e-20::b. 0.5::c. query(a).", inputs="c")
    assert layer(draw(1), log=True).exp().item() == pytest.approx(1e-20, rel=1e-9, abs=0)
    assert layer.log_likelihood(draw(1)).item() == pytest.approx(0)


@pytest.mark.parametrize("logits", [False, True])
def test_probabilities_to_learn_become_parameters(logits):
    text = "t(0.2)::a. t(_)::x; t(_)::y; 0.5::z. t(0.1)::u; 0.6::v. query(a). query(x). query(u)."
    layer = Layer(text=text, logits=logits)
    assert layer().tolist() == pytest.approx([0.2, 0.25, 0.1])
    target = torch.tensor([0.7, 0.1, 0.3])
    optimizer = torch.optim.LBFGS(layer.parameters(), max_iter=60, line_search_fn="strong_wolfe")

    def loss():
        optimizer.zero_grad()
        (error := 100 * (layer() - target).square().sum()).backward()
        return error

    optimizer.step(loss)
    assert [it for _, it in layer.learned()] == pytest.approx([0.7, 0.1, 0.4, 0.3], abs=1e-3)


def test_decoding_follows_each_rows_weights(layer):
    numbers, evidence = draw(6, 8), {"q(1)": True}
    logs, truths = worlds(numbers)
    best = truths[logs.where(truths[:, 0], -torch.inf).argmax(-1)]
    decoded = layer.mpe(split(numbers), evidence)
    assert decoded.queries.bool().equal(best) and (decoded.inputs["d"].sum(-1) == 1).all()
    samples = layer.sample(5000, split(numbers), evidence, seed=1)
    torch.testing.assert_close(
        samples.queries.mean(-2), layer(split(numbers), evidence), rtol=0, atol=0.03
    )
    assert samples.inputs["f"][..., 0].equal(samples.queries[..., 3])


def test_a_formula_gives_its_semantic_loss_and_constrained_worlds():
    circuit = kcirc.compile(kcirc.exactly(1, kcirc.variables("a b c")))
    logits = torch.tensor([[20.0, 25, -3], [-100, -100, -99]], requires_grad=True)
    expected = logits.logsumexp(-1) + torch.nn.functional.logsigmoid(-logits).sum(-1)
    (slopes,) = torch.autograd.grad(expected.sum(), logits)
    pairs = torch.nn.functional.logsigmoid(torch.stack([logits, -logits], -1))
    for found in (
        Layer(circuit).log_likelihood(logits),
        kcirc.torch.wmc(circuit, logits=logits, log=True),
        kcirc.torch.wmc(circuit, log_weights=pairs, log=True),
    ):
        torch.testing.assert_close(found, expected)
        torch.testing.assert_close(torch.autograd.grad(found.sum(), logits)[0], slopes)
    torch.testing.assert_close(Layer(circuit)(logits), logits.softmax(-1))
    assert kcirc.torch.mpe(circuit, logits=logits).int().tolist() == [[0, 1, 0], [0, 0, 1]]
    samples = kcirc.torch.sample(circuit, 4000, logits=logits, seed=2).float()
    torch.testing.assert_close(samples.mean(1), logits.softmax(-1), rtol=0, atol=0.03)


def test_an_impossible_row_spoils_only_itself(layer):
    numbers = draw(2, 8)
    evidence = {"q(10)": True, "q(2)": torch.tensor([False, True])}
    for found in (layer(split(numbers), evidence), layer.log_likelihood(split(numbers), evidence)):
        (slopes,) = torch.autograd.grad(found[0].sum(), numbers)
        assert not found[1].isfinite().any() and slopes[0].any() and not slopes[1].any()
    with pytest.raises(kcirc.ImpossibleError, match="row 1"):
        layer.mpe(split(numbers), evidence)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (["c(red)", "c(green)"], "`c.red.` and `c.blue.` exclude each other"),
        (["d(1)", "d(2)"], "may pick no head"),
        (["f(1)", "f(1)"], "named twice"),
        ("q(1)", "names nothing that has a weight"),
        ("fxied", "did you mean `fixed`"),
        (["f(_)", "c(_)"], "differ in length"),
        (None, "nothing varies"),
    ],
)
def test_inputs_that_would_be_wrong_in_silence_are_refused(inputs, message):
    with pytest.raises(kcirc.Error, match=message):
        Layer(text=PROGRAM, inputs=inputs)


def test_mistakes_in_a_call_are_named(layer):
    numbers = split(draw(8))
    with pytest.raises(kcirc.UsageError, match=r"`d` must have the shape \(..., 3\)"):
        layer(numbers | {"d": torch.zeros(2)})
    with pytest.raises(kcirc.UsageError, match="no answer for 3; its values are 1, 2, 10"):
        layer(numbers, {"q(_)": torch.tensor(3)})
    with pytest.raises(kcirc.InputError, match="`f.2.`, the logits have a NaN"):
        layer(numbers | {"f": torch.tensor([0, torch.nan])})
    with pytest.raises(kcirc.UsageError, match="needs a softmax"):
        kcirc.torch.wmc(kcirc.compile(text=PROGRAM), logits=torch.zeros(1), variables=["c(red)"])


def test_the_example_learns_to_add_long_numbers_from_their_sums(capsys):
    runpy.run_path(str(EXAMPLES / "long_addition.py"), run_name="__main__")
    *_, sums, digits = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    assert sums > 0.75 and digits > 0.95
