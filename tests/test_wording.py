"""What users read is in American English and the handbook's terms. Stored ids keep their spelling."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BRITISH = (
    r"\w*(centre|metre|colour|neighbour|honour|behaviour|licence)\w*|tyres?|grey|lorry|lorries|whilst|set-up"
    r"|per cent|practise|(afterward|toward)s|\w*(cancel|label|model|travel)l(ed|ing)"
    r"|(summar|stabil|recogn|normal|author|character|synchron|organ)is(e[ds]?|ing|ation)"
)
PRIVATE = (
    r"kit|(un)?tick(ed)?|(the|to) bin|the register(?! of types)|(the|a|whole) watch|watch (began|ended)|lg"
    r"|fit the calibrator|all the same|mph out|laboratory checks?|(its|the) working(?! day)|put right"
)
UNWANTED = re.compile(rf"\b({BRITISH}|{PRIVATE})\b|(?-i:^(Bin|Register|Standing|Working…?|Crew)$)", re.I)
NAMES = re.compile(r"```.*?```|`[^`\n]*`|\]\([^)]*\)|\b\w+[._]\w[\w.]*|^[a-z0-9_.-]*$", re.S)
# They hold the words of other people's files and forms.
FOREIGN = re.compile(
    r"vehicle_classes|files/columns/|parsing/(units|vocabulary)|monitoring/.*/workbooks?\.py"
)


def texts(path):
    source = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return [source]
    if path.suffix == ".toml":
        return re.findall(r'"([^"\n]*)"', source)
    nodes = list(ast.walk(ast.parse(source)))
    # A command's docstring is its help.
    docstrings = {n.value for n in nodes if isinstance(n, ast.Expr) and "commands" not in path.parts}
    constants = (node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def unwanted(text):
    return [found[0] for found in UNWANTED.finditer(NAMES.sub(" ", text))]


def test_words_are_told_from_ids():
    assert unwanted("Tick all, 10 lg of the centreline") == ["Tick", "lg", "centreline"]
    assert unwanted("Bin") and not unwanted("centres") and not unwanted("Choose `off-centre`.")


@pytest.mark.parametrize(
    "place", ["acquisition", "app", "compliance", "resources", "widgets", "docs", "README.md"]
)
def test_users_read_no_british_or_private_words(place):
    paths = [p for p in (ROOT / place, *(ROOT / place).rglob("*")) if p.suffix in (".py", ".toml", ".md")]
    found = {
        path.relative_to(ROOT).as_posix(): words
        for path in paths
        if not FOREIGN.search(path.as_posix())
        if (words := [word for text in texts(path) for word in unwanted(text)])
    }
    assert paths and found == {}
