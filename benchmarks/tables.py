"""Tables in Markdown, as the manual has them."""

from collections.abc import Iterable, Sequence


def print_table(title: str, headers: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """A float gets one decimal. Each row is printed as soon as it is known."""

    def line(cells: Iterable[object]) -> None:
        texts = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
        print(f"| {' | '.join(texts)} |", flush=True)

    print(f"\n### {title}\n")
    line(headers)
    line(["---", *["---:"] * (len(headers) - 1)])
    for row in rows:
        line(row)
