"""One short name for how the weights are made, but for the seed. Comments and layout do not count."""

import ast
import hashlib
import io
import tokenize
from pathlib import Path

from .recipes import Chains

HERE = Path(__file__).parent
ONLY_REPORTING = "__main__.py", "digest.py", "report.py", "run.py"


def digest(chains: Chains, *also: Path) -> str:
    """Of the recipes, the networks' shapes, the scenes and the fit, and of these further files."""
    paths = sorted(path for path in HERE.rglob("*.py") if path.name not in ONLY_REPORTING)
    # Boldness is added when a model runs.
    recipes = [
        recipe._replace(architecture=recipe.architecture._replace(logit_bias=0)) for chain in chains for recipe in chain
    ]
    text = repr(recipes) + "".join(bare(path.read_text(encoding="utf-8")) for path in [*paths, *also])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def bare(source: str) -> str:
    """Without comments, docstrings, imports and white space."""
    lines = source.splitlines()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            lines[token.start[0] - 1] = lines[token.start[0] - 1][: token.start[1]]
    for node in ast.walk(ast.parse(source)):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring or isinstance(node, ast.Import | ast.ImportFrom):
            lines[node.lineno - 1 : node.end_lineno] = [""] * (node.end_lineno - node.lineno + 1)
    return "".join("".join(lines).split())
