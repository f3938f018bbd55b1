"""Q6: learning to classify the pages of WebKB, in the edition by LINQS."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import Bench, table

UNIVERSITIES = ("cornell", "texas", "washington", "wisconsin")
CLASSES = ("course", "faculty", "project", "staff", "student")
WORD_COUNT = 20
NO_PRIOR = "1,1"
PRIORS = [f"{head},{none}" for head in (1.02, 1.1, 1.5) for none in (1.2, 3, 10)]


@dataclass(frozen=True)
class Page:
    atom: str
    words: frozenset[int]
    label: str


@dataclass(frozen=True)
class Site:
    pages: list[Page]
    links: list[tuple[Page, Page]]
    """From the page that has the link to the one that it names."""


def read_site(folder: Path, name: str) -> Site:
    pages: dict[str, Page] = {}
    for line in (folder / f"{name}.content").read_text(encoding="utf-8").splitlines():
        address, *flags, label = line.split()
        words = frozenset(word for word, flag in enumerate(flags) if flag == "1")
        pages[address] = Page(f"{name}_{len(pages)}", words, label)
    lines = (folder / f"{name}.cites").read_text(encoding="utf-8").splitlines()
    pairs = sorted({(citing, cited) for cited, citing in map(str.split, lines) if cited != citing})
    return Site(list(pages.values()), [(pages[a], pages[b]) for a, b in pairs])


def best_words(pages: Sequence[Page]) -> list[int]:
    """The words of highest information gain about the class."""

    def uncertainty(labels: Counter[str]) -> float:
        return -sum(count * math.log(count / labels.total()) for count in labels.values())

    everywhere = Counter(page.label for page in pages)
    having: dict[int, Counter[str]] = {}
    for page in pages:
        for word in page.words:
            having.setdefault(word, Counter())[page.label] += 1
    left = {word: uncertainty(it) + uncertainty(everywhere - it) for word, it in having.items()}
    return sorted(left, key=lambda word: (left[word], word))[:WORD_COUNT]


def model(sites: Sequence[Site], words: Sequence[int]) -> Iterator[str]:
    """A page has a class of its own by a word or a prior, or gets one across a single link."""
    for label in CLASSES:
        yield f"0.001::own(P,{label}) :- page(P)."
        yield f"t(0.05)::own(P,{label}) :- page(P)."
        yield from (f"t(0.05)::own(P,{label}) :- has_word(P,w{word})." for word in words)
        for other in CLASSES:
            yield f"t(0.05)::has_class(P,{label}) :- links_to(Q,P), own(Q,{other})."
    yield "has_class(P,C) :- own(P,C)."
    for site in sites:
        for page in site.pages:
            yield f"page({page.atom})."
            yield from (f"has_word({page.atom},w{word})." for word in words if word in page.words)
        yield from (f"links_to({a.atom},{b.atom})." for a, b in site.links)


def example(site: Site) -> Iterator[str]:
    for page in site.pages:
        for label in CLASSES:
            yield f"evidence(has_class({page.atom},{label}),{str(label == page.label).lower()})."


def loss(bench: Bench, program: Path, train: Sequence[Path], test: Path, prior: str) -> float:
    """The exact negative log-likelihood of all the labels in `test`, after learning on `train`."""
    learned = bench.scratch / "learned.pl"
    bench.run("learn", program, *train, "--prior", prior, "--tolerance", 1e-4, "-o", learned)
    try:
        score = bench.run("learn", learned, test, "--iterations", 0, "--json")
    except RuntimeError as error:
        if "is impossible" not in str(error):
            raise
        return math.inf
    return -float(score.json()["log_likelihood"])


def baselines(train: Sequence[Page], test: Sequence[Page]) -> tuple[float, float]:
    """The losses of the class frequencies: for each atom alone, and knowing that just one holds."""
    shares = {label: sum(it.label == label for it in train) / len(train) for label in CLASSES}
    own = -sum(math.log(shares[page.label]) for page in test)
    others = (shares[label] for page in test for label in CLASSES if label != page.label)
    return own - sum(math.log1p(-share) for share in others), own


def q6(bench: Bench) -> None:
    """Trained on three universities, and tested on the fourth."""
    if bench.webkb is None:
        print("Skipped: give the WebKB folder.\n")
        return
    sites = {name: read_site(bench.webkb, name) for name in UNIVERSITIES}
    files = {name: bench.file(f"{name}.ev", example(site)) for name, site in sites.items()}

    def fold(held_out: str) -> list[object]:
        train = [files[name] for name in sites if name != held_out]
        pages = [page for name in sites if name != held_out for page in sites[name].pages]
        program = bench.file("webkb.pl", model(list(sites.values()), best_words(pages)))

        def validation(prior: str) -> float:
            splits = (([it for it in train if it != left], left) for left in train)
            return sum(loss(bench, program, rest, left, prior) for rest, left in splits)

        chosen = min(PRIORS, key=validation)
        losses = [loss(bench, program, train, files[held_out], it) for it in (NO_PRIOR, chosen)]
        losses += baselines(pages, sites[held_out].pages)
        cells = [f"{it:.1f}" for it in losses]
        return [held_out, len(sites[held_out].pages), *cells[:2], f"Beta({chosen})", *cells[2:]]

    header = ["Tested on", "Pages", "No prior", "With a prior", "The prior", "Frequencies"]
    table([*header, "Frequencies, one class a page"], map(fold, UNIVERSITIES))
