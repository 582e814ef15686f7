import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockwright.model import datatypes as t
from blockwright.model.literals import INTEGER_LITERAL, REAL_LITERAL
from blockwright.model.st import syntax as s
from blockwright.model.st.builder import Builder, span_of
from blockwright.model.st.compiler import compile_algorithm, compile_condition, compile_type, compile_value
from blockwright.model.st.parser import Parser, parse_expression, parse_source
from blockwright.model.st.tokens import KEYWORDS, Kind, tokenize
from support.printing import show
from support.st import COLOUR, ORIGIN, POINT, Declared, checked, codes, execute

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.mark.parametrize(
    ("c", "standard"),
    [
        ("a = b == 10;", "a := b = 10;"),
        ("a = p && (!r) || q != 1;", "a := p AND NOT r OR q <> 1;"),
        ("a = true;", "a := TRUE;"),
        ("a++; b --;", "a := a + 1; b := b - 1;"),
        ("a += b - c; a -= b; a *= b + 1; a /= 2;", "a := a + (b - c); a := a - b; a := a * (b + 1); a := a / 2;"),
        ("a = b % 0x10;", "a := b MOD 16#10;"),
        (
            "if (a) { b = 1; } else if (c) { b = 2; } else { b = 3; }",
            "IF a THEN b:=1; ELSIF c THEN b:=2; ELSE b:=3; END_IF",
        ),
        ("while (a < 3) { a++; }", "WHILE a < 3 DO a := a + 1; END_WHILE;"),
        ("a = b--c;", "a := b - (-c);"),
        ("/* c */ a := 1 // d", "(* e *) a := 1;"),
        ("if a then b := 1 elseif c then b := 2 end_if", "IF a THEN b := 1; ELSIF c THEN b := 2; END_IF;"),
        ("a := w.3;", "a := w.%X3;"),
        ("CASE a OF 0 -> b := 1; 1 -> b := 2; END_CASE", "CASE a OF 0: b := 1; 1: b := 2; END_CASE"),
    ],
)
def test_other_spellings_give_the_same_tree(c, standard):
    assert parse_source(c) == parse_source(standard)


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("a OR b XOR c AND d = e < f + g * h ** -i", "a OR (b XOR (c AND (d = (e < (f + (g * (h ** (-i))))))))"),
        ("NOT a = b", "(NOT a) = b"),
        ("a - b - c", "(a - b) - c"),
        ("a ? b : c ? d : e", "a ? b : (c ? d : e)"),
        ("-a.b[1].c", "-(((a.b)[1]).c)"),
    ],
)
def test_precedence(text, bracketed):
    assert parse_expression(text) == parse_expression(bracketed)


@pytest.mark.parametrize(
    "name",
    [
        "self",
        "next",
        "S",
        "R",
        "IN",
        "to",
        "by",
        "do",
        "of",
        "exit",
        "Return",
        "case",
        "repeat",
        "until",
        "var",
        "Größe",
    ],
)
def test_a_keyword_is_a_name_where_only_a_name_fits(name):
    text = f"{name} := 2; FOR i := {name} TO {name} BY {name} DO IF {name} > 1 THEN {name} += 1; END_IF; END_FOR;"
    assert execute(text, f"{name}, i: INT")[name] == 3


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("a := ;", "Expected an expression after ':=', but found ';'.", ";"),
        ("a := 1 b := 2;", "Expected ';' or an operator after '1', but found 'b'.", "b"),
        ("IF a b := 1; END_IF", "Expected 'THEN' or an operator after 'a', but found 'b'.", "b"),
        ("IF a THEN b := 1;", "Expected 'ELSE', 'ELSIF', 'END_IF' or a statement after ';', but the text ends.", ";"),
        ("a := (1 + 2;", "Expected ')' or an operator after '2', but found ';'.", ";"),
        ("a b;", "Expected ':=' after 'a', but found 'b'.", "b"),
        ("a := 'open;\n", "This string is never closed.", "'open;"),
        ("a := 1; (* open", "This comment is never closed.", "(*"),
        ("a := 2#102;", "'2#102' is not a number.", "2#102"),
        ("a := 1 $ 2;", "Expected ';' or an operator after '1', but found '$'.", "$"),
    ],
)
def test_a_syntax_error_says_what_was_expected_and_where(text, message, marked):
    (found,) = checked(text).diagnostics
    assert (found.code, found.message) == ("st-syntax", f"In algorithm test: {message}")
    assert text[found.span.start : found.span.end] == marked


def test_the_line_of_an_error_counts_from_the_text_s_first():
    assert checked("a := 1;\n\nb := ;").diagnostics[0].line == 12


@pytest.mark.parametrize(
    "text",
    [
        "a := " + "(" * 5000 + "1" + ")" * 5000 + ";",
        "a := " + "-" * 5000 + "1;",
        "a := " + " + ".join(["a"] * 5000) + ";",
        "IF b THEN " * 1000 + "END_IF; " * 1000,
        "a := 1;" * 200_000,
    ],
    ids=["brackets", "signs", "sum", "ifs", "length"],
)
def test_very_deep_or_long_text_is_refused(text):
    assert codes(checked(text, "a: INT; b: BOOL")) == ["st-limit"]


def test_a_long_disjunction_is_not_deep():
    guard = " OR ".join(f"a = {number}" for number in range(3000))
    assert checked(f"b := {guard};", "a: INT; b: BOOL").diagnostics == ()
    assert show(parse_expression(guard)) == guard


def test_java_inside_st_is_another_language_and_no_syntax_error():
    assert codes(checked("OUT := new Color(1, 2, 3);")) == ["other-language"]
    assert codes(checked('System.out.println("x");')) == ["unknown-function"]
    assert codes(checked("a := ; (* new Color(1) *)")) == ["st-syntax"]


def test_tokens_for_highlighting():
    kinds = [
        (token.kind, token.text) for token in tokenize("if a.to.%X1 then t := T#1.5s; // x\n x[1..2] ¤ 'a$'' (* open")
    ]
    assert [text for kind, text in kinds if kind is Kind.KEYWORD] == ["if", "then"]
    assert [text for kind, text in kinds if kind is Kind.NUMBER] == ["1", "2"]
    assert [text for kind, text in kinds if kind is Kind.COMMENT] == ["// x", "(* open"]
    assert {(Kind.TYPED, "T#1.5s"), (Kind.ERROR, "¤"), (Kind.STRING, "'a$''"), (Kind.PARTIAL, "%X1")} <= set(kinds)


def test_an_extension_s_words_stay_usable_as_names():
    class Temporal(Builder):
        def eventually(self, children):
            return s.Unary("F", children[1], span=span_of(children))

    parser = Parser('?formula: expression | "F" formula -> eventually', ["formula"], Temporal())
    assert parser.parse("F f = 1", "formula") == s.Unary("F", parse_expression("f = 1"))


names = st.sampled_from(["a", "b", "count", "S", "exit", "do", "x::y", "Colour#RED"]).map(s.Name)
plain_names = st.sampled_from(["a", "b", "IN"]).map(s.Name)
literals = st.one_of(
    st.builds(s.Literal, st.just(INTEGER_LITERAL), st.integers(0, 2**64)),
    st.builds(s.Literal, st.sampled_from([REAL_LITERAL, t.LREAL]), st.floats(0, allow_infinity=False)),
    st.builds(s.Literal, st.just(t.BOOL), st.booleans()),
    st.builds(s.Literal, st.sampled_from([t.INT, t.WORD, t.TIME, t.LTIME]), st.integers(-(2**62), 2**62)),
    st.builds(s.Literal, st.just(t.DATE_AND_TIME), st.integers(0, 2**63)),
    st.builds(s.Literal, st.sampled_from([t.STRING, t.WSTRING]), st.text(max_size=5)),
)
OPERATORS = ["OR", "XOR", "AND", "=", "<>", "<", ">=", "<<", "+", "-", "*", "/", "MOD", "**"]


def some(elements, least=0):
    return st.lists(elements, min_size=least, max_size=2).map(tuple)


def compound(inner):
    named = st.builds(s.Argument, inner, plain_names)
    output = st.builds(s.Argument, names, plain_names, st.just(True), st.booleans())
    return st.one_of(
        st.builds(s.Binary, st.sampled_from(OPERATORS), inner, inner),
        st.builds(s.Unary, st.sampled_from(["NOT", "-", "+"]), inner),
        st.builds(s.Conditional, inner, inner, inner),
        st.builds(s.Dot, inner, plain_names),
        st.builds(s.Partial, inner, st.sampled_from("XBW"), inner),
        st.builds(s.Subscript, inner, some(inner, 1)),
        st.builds(s.Call, plain_names, some(st.builds(s.Argument, inner) | named | output)),
        st.builds(s.ArrayValue, some(inner, 1)),
        st.builds(s.StructureValue, some(named, 1)),
    )


expressions = st.recursive(names | literals, compound, max_leaves=8)


def structured(inner):
    body, small = some(inner), names | literals
    labels = some(st.builds(s.Range, small, st.none() | small), 1)
    return st.one_of(
        st.builds(s.IfThen, some(st.builds(s.Alternative, expressions, body), 1), body),
        st.builds(s.Case, small, some(st.builds(s.Selection, labels, body), 1), body),
        st.builds(s.For, names, small, small, st.none() | small, body),
        st.builds(s.While, small, body),
        st.builds(s.Repeat, body, small),
    )


simple = st.builds(s.Assignment, names, expressions) | st.builds(s.Jump, st.sampled_from(["EXIT", "RETURN"]))
statements = st.recursive(simple, structured, max_leaves=5)
types = st.builds(s.TypeName, plain_names, st.none() | names, some(st.builds(s.Range, literals, st.none() | names)))
declarations = st.builds(s.Declaration, plain_names, types, st.none() | literals, st.sampled_from(["VAR", "VAR_INPUT"]))
units = st.builds(s.Unit, st.just("METHOD"), plain_names, st.none(), some(declarations), some(statements))


@seeded
@given(expressions)
def test_a_printed_expression_parses_to_the_same_tree(tree):
    assert parse_expression(show(tree)) == tree


@settings(seeded, max_examples=100)
@given(some(units, 1))
def test_a_printed_source_parses_to_the_same_tree(parts):
    assert parse_source(show(s.Source(parts))) == s.Source(parts)


SCOPE = Declared("a: INT; b: BOOL; count: ARRAY[0..2] OF REAL; S: Point; exit: TIME; do: STRING; IN: WORD")
PIECES = [*sorted(KEYWORDS), *"()[]{};:,.'\"#$%?!-*\n", ":=", "(*", "..", "T#", "16#", "1", "1e999", "a", "é", "\0"]


def answers_every_way(text):
    results = [compile_algorithm(text, SCOPE, ORIGIN), compile_condition(text, ["a", "EI"], SCOPE, ORIGIN)]
    results += [compile_type("INT", text, SCOPE, ORIGIN), compile_type(text, "", SCOPE, ORIGIN)]
    targets = [*t.ELEMENTARY.values(), POINT, COLOUR, t.Array(t.Array(t.INT, 0, 1), 0, 1), t.Generic("ANY")]
    results += [compile_value(text, datatype, SCOPE, ORIGIN) for datatype in targets]
    for result in results:
        assert (result.value is None) == any(found.severity == "error" for found in result.diagnostics)


@seeded
@given(
    statements | expressions,
    st.lists(st.tuples(st.integers(0), st.integers(0, 4), st.sampled_from(PIECES)), max_size=2),
)
def test_damaged_text_gives_a_diagnostic_and_never_an_exception(tree, damage):
    text = show(tree)
    for position, length, piece in damage:
        position %= len(text) + 1
        text = text[:position] + piece + text[position + length :]
    answers_every_way(text)


@seeded
@given(st.text(max_size=12))
def test_any_text_is_cut_into_tokens_that_cover_it(text):
    assert "".join("".join(token.text for token in tokenize(text)).split()) == "".join(text.split())
    answers_every_way(text)
