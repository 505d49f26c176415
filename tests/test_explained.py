"""Every module, and every name that another module uses, has a docstring that is a sentence."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent
# A function's docstring opens with a verb. One that opens with any of these words is a fragment.
NO_VERB = re.compile(
    r"(A|An|The|Of|For|With|Without|Whether|What|Which|Where|When|Why|How|Each|Every|In|On|At|As|By|From|To|"
    r"Those|One|Its|Or|And|If|No|None|All|Per|Only|Also|True|[A-Z][a-z]+[^s ]s) "
)


def identifiers(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.alias):
            yield node.name


def shared_definitions(tree, is_used_elsewhere):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and is_used_elsewhere(node.name):
            yield node
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            # Qt documents the methods in camel case, which are its own.
            methods = (one for one in node.body if isinstance(one, ast.FunctionDef) and one.name.islower())
            yield from (method for method in methods if is_used_elsewhere(method.name))


def fault_of(node):
    first = " ".join((ast.get_docstring(node) or "").split("\n\n")[0].split())
    if not first:
        return "has no docstring"
    if len(first.split()) < 4 or not first.endswith("."):
        return "has no full sentence"
    if isinstance(node, ast.FunctionDef) and NO_VERB.match(first):
        return "does not open with a verb such as Return"
    return None


def unexplained():
    paths = [path for folder in ("engine", "gui", "resources") for path in (ROOT / folder).rglob("*.py")]
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in sorted(paths)}
    users = defaultdict(set)
    for path, tree in trees.items():
        for name in identifiers(tree):
            users[name].add(path)
    for path, tree in trees.items():

        def is_used_elsewhere(name, path=path):
            return not name.startswith("_") and bool(users[name] - {path})

        for node in (tree, *shared_definitions(tree, is_used_elsewhere)):
            if fault := fault_of(node):
                yield f"{path.relative_to(ROOT).as_posix()}: {getattr(node, 'name', 'the module')} {fault}"


def test_every_shared_name_is_explained():
    assert list(unexplained()) == []
