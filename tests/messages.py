"""The product's English text, read from its source: sentences with placeholders, and names."""

import ast
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path

from daq.language.templates import BETWEEN_SENTENCES

ROOT = Path(__file__).resolve().parents[1]
# These speak only to a terminal or to a wire.
UNSHOWN = ("daq/cli/", "daq/language/", "daq/reports/figures.py", "daq/reports/pdf.py", "drivers/emulators/")
TEXT, NUMBER = "\ue000", "\ue001"
SPACED = re.compile("[a-z]{2}[,:;]? +\\S|\\S +[(]?[A-Za-z][a-z]+\\b(?![.=_])|\\S +[a-z]+[.]$|^[A-Z][a-z]+[.?]$")
# SQL, and tables of Russian words.
CODE = re.compile(r"\b(SELECT|UPDATE|DELETE|CREATE|INSERT|ORDER|TEXT|NULL)\b|[ (]\?|^[a-z]+ \([a-z, ]+\)$|[а-я]")
SYMBOLS = re.compile("sin|cos|pt|ln|exp|sqrt|hypot|max|min|Hz|Pa|kW|kg|mm|deg|rpm|As|Af|Ms|Mf|Ip|Kt|Mh|Mv")
# So many first arguments of these are shown, even if they are one word.
SHOWN_BY = dict.fromkeys(("Axis", "Series", "Chart", "Model", "degrees", "megapascals", "millimetres", "say"), 1) | {
    "Formula": 2
}
SHOWN_AS = {"title", "description", "caption", "position"}
MEASURING = ("Quantity", "quantity")
# Which argument of these is the kind of an event.
EVENT_KIND = {"Notice": 0, "Happening": 1, "log": 1}


def _wordings(node: ast.AST, rest: list[ast.AST]) -> list[str]:
    """Each text that an expression can give. What is left as a placeholder goes to `rest`."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=parts):
            return ["".join(own) for own in product(*(_wordings(part, rest) for part in parts))]
        case ast.FormattedValue(format_spec=None, conversion=-1):
            return _wordings(node.value, rest)
        case ast.FormattedValue(format_spec=ast.JoinedStr(values=[*_, ast.Constant(value=spec)])):
            rest.append(node.value)
            return [NUMBER if re.fullmatch(r"[+,]?(\.\d+)?[dfge%]", spec) else TEXT]
        case ast.IfExp() if _is_text(node):
            rest.append(node.test)
            return _wordings(node.body, rest) + _wordings(node.orelse, rest)
        case ast.BinOp(op=ast.Add()) if _is_text(node):
            return [left + right for left, right in product(_wordings(node.left, rest), _wordings(node.right, rest))]
        case ast.BinOp(op=ast.Mult()) if _is_text(node):
            return [*_wordings(node.left, rest), ""]
    rest.append(node)
    return [TEXT]


def _is_text(node: ast.AST) -> bool:
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr():
            return True
        case ast.IfExp():
            return _is_text(node.body) or _is_text(node.orelse)
        case ast.BinOp(op=ast.Add()):
            return _is_text(node.left) or _is_text(node.right)
        case ast.BinOp(op=ast.Mult()):
            return _is_text(node.left)
    return False


def _texts(tree: ast.AST) -> Iterator[tuple[str, bool]]:
    """Every text but docstrings, patterns and code, and whether its place says that it is shown."""
    waiting, shown = [tree], set()
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Expr) and _is_text(node.value):
            continue
        rest = []
        if _is_text(node):
            yield from ((text, node in shown) for text in _wordings(node, rest) if not CODE.search(text))
        else:
            rest = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            called = _called(node)
            shown.update(node.args[: SHOWN_BY.get(called, 0)], (k.value for k in node.keywords if k.arg in SHOWN_AS))
            if getattr(getattr(node.func, "value", None), "id", "") == "re":
                rest = [own for own in rest if own not in node.args[:1]]
        waiting += reversed(rest)


def _sentences(text: str) -> Iterator[str]:
    """With numbered placeholders. One after a full stop, or before a capital, is a sentence of its own."""
    text = re.sub(f"(?<=[a-z)][.?])(?={TEXT}+( |$))|(?<={TEXT}[.])(?={TEXT}$)", " ", text)
    text = re.sub(f"(?<={TEXT}) (?=[A-Z][a-z]+ )(?!Hz|Pa)", "\n", text)
    for sentence in BETWEEN_SENTENCES.split(text.strip())[::2]:
        yield re.sub(f"{TEXT}+", TEXT, sentence.strip())


def _is_prose(sentence: str, shown: bool) -> bool:
    words = [word for word in re.findall(r"(?<![\w-])[A-Za-z][a-z]+", sentence) if not SYMBOLS.fullmatch(word)]
    return bool(words and (shown or SPACED.search(sentence)))


def _numbered(sentence: str) -> str:
    count = iter(range(1, 100))
    return re.sub(f"[{TEXT}{NUMBER}]", lambda mark: f"{{{next(count)}{':number' * (mark[0] == NUMBER)}}}", sentence)


def _of_stand(table: dict) -> Iterator[tuple[str, bool]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _of_stand(value)
        elif key in SHOWN_AS:
            yield value, True


@cache
def _trees() -> dict[str, ast.Module]:
    paths = sorted(path for package in ("analysis", "daq", "drivers") for path in (ROOT / package).rglob("*.py"))
    files = {path.relative_to(ROOT).as_posix(): path for path in paths}
    return {file: ast.parse(path.read_bytes()) for file, path in files.items() if not file.startswith(UNSHOWN)}


@cache
def sentences() -> dict[str, tuple[str, bool]]:
    """Every sentence of every text, with its file and whether it is for people to read."""
    texts = {file: _texts(tree) for file, tree in _trees().items()}
    for path in sorted((ROOT / "config").rglob("*.toml")):
        texts[path.relative_to(ROOT).as_posix()] = _of_stand(tomllib.loads(path.read_text(encoding="utf-8")))
    found = {}
    for file, own in texts.items():
        for text, shown in own:
            for sentence in _sentences(text):
                read = _is_prose(sentence, shown or (file.startswith("daq/reports/") and sentence.istitle()))
                if not found.get(key := _numbered(sentence), ("", False))[1]:
                    found[key] = file, read
    return found


def _named(node: ast.AST) -> list[ast.AST]:
    match node:
        case ast.Dict():
            return [key for key, value in zip(node.keys, node.values, strict=True) if _called(value) in MEASURING]
        case ast.Assign(targets=[ast.Subscript(slice=key)]) if _called(node.value) in MEASURING:
            return [key]
        case ast.Call() if _called(node) in EVENT_KIND:
            return node.args[EVENT_KIND[_called(node)] :][:1]
    return []


def _called(node: ast.AST) -> str:
    function = node.func if isinstance(node, ast.Call) else None
    return getattr(function, "id", None) or getattr(function, "attr", "")


def names() -> set[str]:
    """The results and kinds of event that the source spells out. The tests of whole reports find the others."""
    keys = [key for tree in _trees().values() for node in ast.walk(tree) for key in _named(node)]
    return {key.value for key in keys if isinstance(key, ast.Constant) and re.fullmatch(r"[\w-]+", str(key.value))}
