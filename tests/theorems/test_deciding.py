from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from referee.symbolic.errors import Inconsistency
from referee.theorems.deciding import decide, replay
from referee.theorems.loading import read_paper
from referee.theorems.proving import Prover
from referee.theorems.verdicts import Settings, Step, Verdict
from tests.support import SYMBOLS, finding, seeded

INDEXED = '[sizes]\nN = [1, 2, 3]\n[symbols]\n"w[j]" = "(0, oo)"'


def test_a_witness_is_simple_and_both_sides_are_given():
    found = finding("a^2*exp(-a) < 0.5413")
    assert found.witness == {"a": "2"}
    assert [(row.left[:9], row.right, row.holds) for row in found.values] == [("0.5413411", "0.5413", False)]


def test_holes_are_named_and_impossible_ones_are_not():
    found = finding("(x^2 - 1)/((x - 1)*a) = (x + 1)/a")
    assert found.verdict is Verdict.PROVED
    assert [gap.text for gap in found.left_out] == ["x - 1 = 0"]


def test_a_proof_that_the_search_contradicts_is_an_error(monkeypatch):
    monkeypatch.setattr(Prover, "prove", lambda *_: Step("A faulty proof."))
    with pytest.raises(Inconsistency, match="was proved"):
        finding("exp(x) > 1 + x")


def test_without_a_proof_the_search_only_supports(monkeypatch):
    monkeypatch.setattr(Prover, "prove", lambda *_: None)
    found = finding("exp(x) >= 1 + x")
    assert found.verdict is Verdict.SUPPORTED
    assert "cases (x from" in found.evidence[0] and "margin" in found.evidence[0]


def test_hypotheses_that_no_case_meets_never_give_a_pass(monkeypatch):
    monkeypatch.setattr(Prover, "impossible", lambda *_: None)
    assert finding("x > 0", "exp(x) < x").verdict is Verdict.UNDECIDED


def test_a_special_case_is_at_best_supported():
    assert finding("a > 0", keys='special_case = "one species"').verdict is Verdict.SUPPORTED


def test_a_few_sizes_can_refute_a_claim_about_every_size_but_not_prove_it():
    true = finding("sum(w[j], j)^2 <= N*sum(w[j]^2, j)", header=INDEXED)
    assert true.verdict is Verdict.SUPPORTED and "proved for N = 1, 2, 3" in true.reason
    false = finding("sum(w[j], j)^2 <= 2*sum(w[j]^2, j)", header=INDEXED)
    assert (false.verdict, false.size) == (Verdict.REFUTED, 3)


def test_a_replay_rejects_a_changed_witness_or_statement():
    def paper(show):
        return read_paper(
            f'{SYMBOLS}[[claims]]\nid = "c"\nassume = "a*exp(a) = b^2 + exp(b)"\nshow = "{show}"'
        )

    false, true = paper("a < 1"), paper("a > 0.5")
    found = decide(false, false.claims[0], Settings())
    assert replay(false, false.claims[0], found)
    assert not replay(false, false.claims[0], replace(found, witness={**found.witness, "b": "7"}))
    assert not replay(true, true.claims[0], found)


@seeded(12)
@given(
    st.sampled_from(
        [("log(U) <= U - 1", "proved"), ("log(U) < U - 1", "refuted"), ("U*exp(-U) < 0.3679", "proved")]
    ),
    st.sampled_from(["a", "E", "lambda", "σ_2"]),
    st.sampled_from(["1", "7", "1/1000", "b"]),
)
def test_renaming_or_rescaling_a_symbol_keeps_the_verdict(case, name, scale):
    header = f'[symbols]\n"{name}" = "(0, oo)"\nb = "(0, oo)"'
    assert finding(case[0].replace("U", f"({scale}*{name})"), header=header).verdict.value == case[1]
