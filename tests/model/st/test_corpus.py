from blockwright.model.diagnostics import InputError
from blockwright.model.elements import BlockType
from blockwright.model.project import Project
from blockwright.model.st.compiler import compile_condition
from blockwright.model.st.parser import parse_source
from blockwright.model.st.scope import Origin, Scope
from blockwright.model.st.syntax import TextError
from support import CORPUS, needs_corpus
from support.printing import show


def block_types():
    project = Project()
    for path in CORPUS.rglob("*"):
        if path.suffix.lower() in (".fbt", ".fct"):
            try:
                definition = project.open(path).content
            except InputError:
                continue
            if isinstance(definition, BlockType):
                yield path.name, definition


@needs_corpus
def test_the_only_syntax_errors_in_the_corpus_are_true_ones():
    codes, conditions, faulty = {}, {}, set()
    for name, block in block_types():
        codes |= {each.text: name for each in (*block.algorithms, *block.methods) if each.language == "ST"}
        conditions |= {each.condition: name for each in (block.chart.transitions if block.chart else ())}
    for text, name in codes.items():
        try:
            assert parse_source(show(parse_source(text))) == parse_source(text), name
        except TextError:
            faulty.add(name)
    for text, name in conditions.items():
        if any(found.code == "st-syntax" for found in compile_condition(text, (), Scope(), Origin("")).diagnostics):
            faulty.add(name)
    assert len(codes) > 900
    # One has a time of day with 66 seconds, and the other guards that begin with AND.
    assert faulty == {"DataTypesTime.fbt", "BasicControlTS5.fbt"}
