"""The record of the fit that wrote a folder of weights. A test holds the shipped weights and the recipe to it."""

import ast
import hashlib
import io
import json
import tokenize
from pathlib import Path

from .recipes import Chains

NAME = "manifest.json"
HERE = Path(__file__).parent
NOT_THE_RECIPE = "__main__.py", "manifest.py", "run.py"  # they only start the fit and keep its files


def write_manifest(weights: Path, chains: Chains, seed: int, seconds: float) -> None:
    manifest = {"seed": seed, "recipe": digest(chains), "minutes": round(seconds / 60, 1), "sha256": hashes(weights)}
    (weights / NAME).write_text(json.dumps(manifest, indent=2) + "\n")


def read_manifest(weights: Path) -> dict:
    return json.loads((weights / NAME).read_text())


def hashes(weights: Path) -> dict[str, str]:
    """Return the SHA-256 of each file of weights in the folder, by its name."""
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(weights.glob("*.npz"))}


def digest(chains: Chains, *also: Path) -> str:
    """Return a short hash of the recipes with their architectures, the code of the fit, and any further source files.

    Comments, docstrings and layout do not count. Nor does the logit bias, which is added only when a model runs.
    """
    paths = sorted(path for path in HERE.rglob("*.py") if path.name not in NOT_THE_RECIPE)
    recipes = [one._replace(architecture=one.architecture._replace(logit_bias=0)) for chain in chains for one in chain]
    text = repr(recipes) + "".join(bare_code(path.read_text(encoding="utf-8")) for path in [*paths, *also])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def bare_code(source: str) -> str:
    """Return Python source without its comments, docstrings, imports and white space."""
    lines = source.splitlines()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            lines[token.start[0] - 1] = lines[token.start[0] - 1][: token.start[1]]
    for node in ast.walk(ast.parse(source)):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring or isinstance(node, ast.Import | ast.ImportFrom):
            lines[node.lineno - 1 : node.end_lineno] = [""] * (node.end_lineno - node.lineno + 1)
    return "".join("".join(lines).split())
