"""Every family is laid out alike, so that whoever has read one method can find their way in all."""

import ast
from pathlib import Path

import pytest

import oncoreg
import oncoreg_methods

METHODS = Path(oncoreg_methods.__file__).parent
FAMILIES = sorted(path.parent for path in METHODS.glob("*/__init__.py") if path.parent.name != "common")


def folder_of(method):
    return METHODS.joinpath(*method.run.__module__.split(".")[1:-1])


@pytest.mark.parametrize("method", oncoreg.methods().values(), ids=lambda method: method.name)
def test_a_method_has_a_folder_of_its_name_with_three_files(method):
    folder = folder_of(method)
    assert folder.name == method.name.replace("-", "_")
    assert method.run.__module__.endswith(".method")
    assert method.options.__module__ == method.run.__module__.replace(".method", ".options")
    assert (folder / "presentation.py").exists()


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_family_has_only_its_methods_what_they_share_and_numerics(family):
    of_methods = {folder_of(method) for method in oncoreg.methods().values()}
    others = {path.name for path in family.iterdir() if path not in of_methods}
    assert others <= {"__init__.py", "__pycache__", "common", "numerics"}


def test_numerics_need_no_store_and_make_no_tables():
    for path in METHODS.glob("*/numerics/*.py"):
        imports = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.ImportFrom)]
        names = {alias.name for node in imports if node.module == "oncoreg" for alias in node.names}
        assert names.isdisjoint({"Registry", "Result", "Table"}), path
