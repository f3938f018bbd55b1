"""Draws a small circuit as SVG, in layers from the root down, with nothing to install."""

from html import escape
from statistics import fmean

ROW, GAP, HEIGHT, LETTER = 60, 14, 26, 7.5


def parse(c2d: str, names: dict[int, str]) -> tuple[list[str], list[list[int]]]:
    """Give the label and the children of each node of a circuit in c2d's form."""
    labels, children = [], []
    for kind, *fields in (line.split() for line in c2d.split("\n") if line[:1] in ("L", "A", "O")):
        numbers = [int(field) for field in fields]
        children.append(numbers[{"L": 1, "A": 1, "O": 2}[kind] :])
        if kind == "L":
            name = names.get(abs(numbers[0]), str(abs(numbers[0])))
            shown = "".join(letter if letter.isprintable() else " " for letter in name)
            labels.append(shown if numbers[0] > 0 else f"¬{shown}")
        else:
            labels.append({"A": ("true", "∧"), "O": ("false", "∨")}[kind][bool(children[-1])])
    return labels, children


def layers(children: list[list[int]]) -> list[list[int]]:
    """Put each node just below its lowest parent. The root is the last node."""
    depths = {len(children) - 1: 0}
    for node in reversed(range(len(children))):
        for child in children[node] if node in depths else []:
            depths[child] = max(depths.get(child, 0), depths[node] + 1)
    return [[it for it in depths if depths[it] == at] for at in range(max(depths.values()) + 1)]


def draw(c2d: str, names: dict[int, str], most_edges: int) -> str | None:
    """Give the picture of a circuit in c2d's form, unless it is too large."""
    labels, children = parse(c2d, names)
    if sum(map(len, children)) > most_edges:
        return None
    rows = layers(children)
    widths = [max(HEIGHT, 10 + LETTER * len(label)) for label in labels]
    spans = [sum(widths[node] + GAP for node in row) for row in rows]
    places: dict[int, tuple[float, float]] = {}
    for depth, row in enumerate(rows):
        # A node goes near the middle of its parents, which keeps crossings few.
        middles = [
            fmean([x for it, (x, _) in places.items() if node in children[it]] or [0])
            for node in row
        ]
        left = (max(spans) - spans[depth] + GAP) / 2
        for _, node in sorted(zip(middles, row, strict=True)):
            places[node] = (left + widths[node] / 2, HEIGHT + depth * ROW)
            left += widths[node] + GAP

    shapes = []
    for node, (x, y) in places.items():
        for far, low in (places[child] for child in children[node]):
            # An edge that skips a layer bends, so that it does not seem to touch that layer.
            bend = (x + far) / 2 + (HEIGHT * 1.5 if low - y > ROW else 0)
            shapes.append(f'<path d="M{x} {y}Q{bend} {(y + low) / 2} {far} {low}" fill="none"/>')
    for node, (x, y) in places.items():
        corner = HEIGHT / 2 if children[node] else 3
        shapes.append(
            f'<rect x="{x - widths[node] / 2}" y="{y - HEIGHT / 2}" width="{widths[node]}" '
            f'height="{HEIGHT}" rx="{corner}" fill="white"/>'
            f'<text x="{x}" y="{y + 4}" stroke="none" fill="black">{escape(labels[node])}</text>'
        )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{max(spans) + HEIGHT}" '
        f'height="{2 * HEIGHT + (len(rows) - 1) * ROW}" stroke="gray" font-family="monospace" '
        f'font-size="12" text-anchor="middle">{"".join(shapes)}</svg>'
    )
