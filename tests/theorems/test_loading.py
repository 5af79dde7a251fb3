"""Claims files as people write them, and the messages for those that cannot be used."""

import codecs

import pytest

from referee.symbolic import limits
from referee.symbolic.errors import InputError
from referee.theorems.loading import load, read_paper

SYMBOLS = '[symbols]\nx = "real"\nr = "(0, oo)"\n'
FAMILIES = '"u[j]" = "real"\n"K[i,j]" = "real"\n[sizes]\nN = [2, 3]\n'


def file(show="x < r", before="", after=""):
    return f'{SYMBOLS}{before}\n[[claims]]\nid = "a"\nshow = "{show}"\n{after}'


def goal(source):
    paper = read_paper(source)
    return paper.goal(paper.claims[0])


def complaint(source):
    with pytest.raises(InputError) as raised:
        read_paper(source)
    return str(raised.value)


def chain(first, step, length):
    return f'[define]\nd0 = "{first}"\n' + "".join(
        f'd{n + 1} = "{step.replace("@", f"d{n}")}"\n' for n in range(length)
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.encode("utf-32"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" ", "\xa0").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(save, tmp_path):
    text = file("2×x² < r", after='says = "Poincaré – 1890"\n')
    (tmp_path / "paper.claims.toml").write_bytes(save(text))
    assert load(tmp_path / "paper.claims.toml") == read_paper(text)


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        ("x − r ≤ 2·x × r", "x - r <= 2*x*r"),
        ("x² ≠ r⁻¹", "x^2 != r^-1"),
        ("σ₁ ≥ 2x", "sigma_1 >= 2*x"),
        ("Exp(x) > LOG(r)", "exp(x) > log(r)"),
        ("limit(1/x, x = ∞) = limit(2/x, x = inf)", "limit(1/x, x = oo) = limit(2/x, x = oo)"),
    ],
)
def test_a_pasted_formula_means_what_its_clean_form_does(typed, clean):
    assert goal(file(typed, 'sigma_1 = "real"')) == goal(file(clean, 'sigma_1 = "real"'))


@pytest.mark.parametrize("number", ["0.1", "1e-400", "0.30000000000000000001", "-2", "1_000.5"])
def test_a_bare_number_is_read_exactly_as_typed(number):
    assert goal(file("x < c", f"[define]\nc = {number}")) == goal(file(f"x < {number.replace('_', '')}"))


def test_greek_letters_and_functions_need_no_quotes_as_keys():
    bare = file("f(σ) < r", 'σ = "real"\n[define]\nf(z) = "z^2"', "says = '''\nσ = 1'''")
    assert goal(bare) == goal(file("σ^2 < r", '"σ" = "real"'))
    assert read_paper(bare).claims[0].says == "σ = 1"


def test_an_error_names_the_file_the_claim_the_place_and_the_cause(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ricker.toml").write_text(file("exp(x) = rr"))
    with pytest.raises(InputError) as raised:
        load("ricker.toml")
    assert str(raised.value).splitlines() == [
        'ricker.toml, claim "a", show: unknown name "rr"',
        "    exp(x) = rr",
        "             ^^",
        'Did you mean "r"? Otherwise declare it under [symbols].',
    ]


MISTAKES = {
    "line 4, column 5: this is not valid TOML": file(before="y = real"),
    "straight quotes": file(before="y = “real”"),
    "given twice": file(before='x = "real"'),
    "\\nu is LaTeX": file("x < \\nu", 'u = "real"'),
    "not LaTeX": file("x < \\sigma"),
    "Write (1/2)*x or 1/(2*x)": file("1/2x < r"),
    "a comma inside a number": file("x < 0,5"),
    "write r*(1 - x)": file("r(1 - x) < 1"),
    "format 2 is newer": "format = 2\nnovelty = 1",
    'unknown key "claim"\nDid you mean "claims"?': '[[claim]]\nid = "a"',
    'claim "a": unknown key "asume"\nDid you mean "assume"?': file(after='asume = "x > 0"'),
    'claim "b": the key "show" is missing': file(after='[[claims]]\nid = "b"'),
    'claim number 2: the key "id" is missing': file(after='[[claims]]\nshow = "x > 0"'),
    'claim "a", erratum: text in quotes is needed': file(after="erratum = true"),
    'the id "a" is repeated': file(after='[[claims]]\nid = "a"\nshow = "x > 0"'),
    'corrects: there is no claim "b"': file(after='corrects = "b"'),
    "cause: the id of another claim": file(after='cause = "a"'),
    'severity: "grave" is not one of': file(after='severity = "grave"'),
    'hints, y: unknown name "y"': file(after="hints = {y = 1}"),
    'lyapunov: unknown name "y"': file(after='lyapunov = "y^2"'),
    'assume 2: unknown function "exq"': file(after='assume = ["x > 0", "exq(x) > 0"]'),
    'claim "a": unknown model "m"': file(after='model = "m"'),
    'the id "../up" cannot be': file(before='[paper]\nid = "../up"'),
    "kept for the index": file(before='[paper]\nid = "README"'),
    'symbol "y": the domain (1, 0) is empty': file(before='y = "(1, 0)"'),
    'symbol "y": the domain (pi, 3) is empty': file(before='y = "(pi, 3)"'),
    'symbol "n": the domain integer (0, 1) is empty': file(before='n = "integer (0, 1)"'),
    'symbol "b(v)": this is not a domain': file(before='"b(v)" = "large"'),
    'symbol "y": unknown name "K"': file(before='y = "(0, K)"'),
    "cannot stand in its own domain": file(before='y = "(0, y)"'),
    '"x" is already declared under [symbols]': file(before='[define]\n"x(z)" = "z"'),
    "form a cycle: p -> q -> p": file(before='[define]\np = "q + 1"\nq = "2*p"'),
    'definition "p": unknown name "y"': file(before='[maps.m]\nx = "r*x"\n[define]\np = "next(x) + y"'),
    'map "m", state x: unknown name "y"': file(before='[maps.m]\nx = "y"'),
    'flow "m", state y: this state is not a declared symbol': file(before='[flows.m]\ny = "x"'),
    'map "m": this model has no state': file(before="[maps.m]"),
    'both called "m"': file(before='[maps.m]\nx = "x"\n[flows.m]\nx = "x"'),
    "an index needs a size": file(before='"u[j]" = "real"'),
    "the file has no [sizes]": file(after="sizes = [2]"),
    'derivation "d": unknown name "y"': file(after='[[derivations]]\nname = "d"\nformula = "y"'),
}
EXCESSES = {
    "an exponent may be at most": file("9^9^9 > 0"),
    'definition "d14": an exponent may be at most': file("d50 > 0", chain("x + 1", "@*@", 50)),
    "a number may have at most": file("1e999999999 > 0"),
    "c: a number may have at most": file(before=f"[define]\nc = 0x{'f' * 5000}"),
    "an exact number may have at most": file("d50 > 0", chain("3", "@*@", 50)),
    "may have at most 2,000,000 operations": file("d50 > 0", chain("x", "sin(@) + cos(@)", 50)),
    "definitions may be nested at most": file("d99 > 0", chain("x", "sin(@)", 99)),
    "a formula may be nested at most": file("(" * 100 + "x" + ")" * 100 + " > 0"),
    "a formula may have at most": file("x + " * 6000 + "x > 0"),
    "a whole number from 0 to 12": file("diff(x, x, 1000) = 0"),
    "a size must be at least 1 and at most": file(before="[sizes]\nN = [1000000]"),
    "indices may take at most": file("sum(K[i,j]*u[k], i, j, k) > 0", FAMILIES, "sizes = [400]"),
    "tables and lists may be nested": "a = " + "[" * 10_000,
    "lists may be nested at most": "a" + ".a" * 10_000 + " = 1",
    "at most 5,000 symbols": file(before="".join(f'y{n} = "real"\n' for n in range(5000))),
}


@pytest.mark.parametrize("message", [*MISTAKES, *EXCESSES])
def test_bad_input_is_refused_with_its_cause(message):
    assert message in complaint((MISTAKES | EXCESSES)[message])


def test_what_the_counts_miss_is_stopped_by_the_clock(monkeypatch):
    monkeypatch.setattr(limits, "READING_SECONDS", 0.2)
    assert "this is too large" in complaint(file("d50", chain("x > 0", "@ <=> (@ or r > 1)", 50)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#" * (limits.FILE_BYTES + 1), "may have at most"),
        (b"%PDF\x81\x00", "not a text file"),
        ("# Ляпунов".encode("cp1251"), "known encoding"),
        ("# σ".encode() + b" \xe9", "known encoding"),
    ],
    ids=["huge", "binary", "other code page", "damaged"],
)
def test_a_file_that_is_no_claims_file_is_refused(content, cause, tmp_path):
    (tmp_path / "paper.toml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "paper.toml")


def test_an_unused_definition_may_speak_of_a_model():
    paper = read_paper(file(before='[maps.m]\nx = "r*x"\n[define]\ngrowth = "next(x) - x + t"'))
    assert "growth" in paper.vocabulary.definitions


def test_only_the_chosen_claims_are_written_out():
    source = file(after='[[claims]]\nid = "b"\nshow = "y > 0"')
    assert len(read_paper(source, only=["a"]).claims) == 2
    assert 'unknown name "y"' in complaint(source)


@pytest.mark.parametrize(
    ("show", "after", "sizes"),
    [
        ("x < r", "", ()),
        ("x < r", "sizes = [5]", ()),
        ("f(x) < r", "", ()),
        ("x < N", "", (2, 3)),
        ("u[1] < r", "sizes = [5]", (5,)),
        ("total < r", "", (2, 3)),
        ("sum(x, j) < r", "", (2, 3)),
        ("lim(x) = 0", 'model = "m"', (2, 3)),
    ],
)
def test_sizes_apply_only_to_a_claim_that_depends_on_them(show, after, sizes):
    before = FAMILIES + '[define]\ntotal = "sum(u[j], j)"\n"f(N)" = "N^2"\n[maps.m]\nx = "x/total"'
    assert read_paper(file(show, before, after)).claims[0].sizes == sizes


def test_a_definition_mentions_the_time_each_time_that_it_is_used():
    before = '[maps.m]\nx = "r*x"\n[define]\nclock = "t"'
    through_definition = goal(file("lim(clock) > 0 and clock < 1", before, 'model = "m"'))
    assert through_definition == goal(file("lim(t) > 0 and t < 1", before, 'model = "m"'))


def test_a_limit_in_a_definition_heeds_the_hypotheses_before_it():
    before, after = '[define]\nL = "limit(abs(x)/x, x = 0)"', 'assume = ["L < 2", "x > 0"]'
    written_out = goal(file("limit(abs(x)/x, x = 0) = 1", before, after))
    assert goal(file("L = 1", before, after)) == written_out
