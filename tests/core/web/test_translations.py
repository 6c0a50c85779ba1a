import ast
import re
from pathlib import Path

import pytest
from jinja2 import Environment, nodes

import oncoreg
from oncoreg.loading.kinds import KIND_LABELS, KINDS
from oncoreg.loading.mapping import Mapping
from oncoreg.resources import TEMPLATES
from oncoreg.translation.language import Language

CORE = Path(oncoreg.__file__).parent
OPTIONS = [
    option
    for model in (Mapping, *(method.options for method in oncoreg.methods().values()))
    for option in model.model_fields.items()
]
DESCRIPTIONS = {info.description for _, info in OPTIONS if info.description}


@pytest.fixture(params=["es", "ca"])
def language(request):
    return Language(request.param)


def lacking_rows(language, texts):
    for text in texts:
        language.say(text)
    return language.untranslated


def literals(node):
    """Those that an expression of Python or Jinja chooses among."""
    match node:
        case ast.Constant(value=str(text)) | nodes.Const(value=str(text)):
            return {text}
        case ast.IfExp(body=one, orelse=other) | nodes.CondExpr(expr1=one, expr2=other):
            return literals(one) | literals(other)
        case ast.Subscript(value=ast.Tuple(elts=choices)):
            return set().union(*map(literals, choices))
    return set()


def said_in_template(source):
    for call in Environment().parse(source).find_all(nodes.Call):
        match call:
            case nodes.Call(node=nodes.Name(name="say") | nodes.Getattr(attr="say"), args=[text, *_]):
                yield from literals(text)


def said_in_code(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name(id="say") | ast.Attribute(attr="say"), args=[text, *_]):
                yield from literals(text)
            case ast.Call(func=ast.Name(id="abort"), args=[ast.Constant(value=403), text]):
                yield from literals(text)


def test_all_that_a_template_says_has_a_row(language):
    paths = [path for path in TEMPLATES.rglob("*") if path.suffix in (".html", ".js")]
    texts = {text for path in paths for text in said_in_template(path.read_text(encoding="utf-8"))}
    assert "Skip to the content" in texts
    assert lacking_rows(language, texts) == set()


def test_all_that_the_code_says_has_a_row(language):
    # The command line has a `say` of its own, which prints English.
    paths = [path for path in CORE.rglob("*.py") if CORE / "cli" not in path.parents]
    texts = {text for path in paths for text in said_in_code(path.read_text(encoding="utf-8"))}
    assert "Whole area" in texts
    assert lacking_rows(language, texts) == set()


def test_every_kind_of_data_and_its_fields_have_rows(language):
    for kind in KINDS.values():
        for field in kind.fields:
            language.label(field)
    assert lacking_rows(language, KIND_LABELS.values()) == set()


def test_every_label_of_an_option_has_a_row(language):
    for name, _ in OPTIONS:
        language.label(name)
    assert language.untranslated == set()


def test_a_label_does_not_translate_a_users_value(language):
    assert language.label("seed") != "Seed" == language("Seed")


def test_every_description_of_an_option_is_translated(language):
    for text in DESCRIPTIONS:
        language(text)
    assert language.untranslated == set()


def test_a_description_keeps_its_flags(language):
    flags = re.compile(r"--[\w-]+").findall
    assert {text for text in DESCRIPTIONS if sorted(flags(text)) != sorted(flags(language(text)))} == set()


def test_a_new_text_without_a_row_is_noticed(language):
    template = """<p title="{{ say("Full moon") }}">{{ say("Cases" if dry else "Rain in {year}", year=year) }}</p>"""
    code = """flash(desk.language.say("Snow." if cold else "Deaths"), "error")"""
    texts = [*said_in_template(template), *said_in_code(code)]
    assert lacking_rows(language, texts) == {"Full moon", "Rain in {year}", "Snow."}
