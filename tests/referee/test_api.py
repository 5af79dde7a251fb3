"""The public API, beyond the examples in the docs."""

import pytest

import referee


def test_a_result_shows_as_typeset_mathematics_with_its_witness():
    result = referee.check_statement("sigma^2 > 0", symbols={"sigma": "real"})
    assert (result.verdict, result.witness) == (referee.Verdict.REFUTED, {"sigma": "0"})
    assert r"\sigma" in result._repr_markdown_()


def test_bad_input_is_an_exception_with_its_place():
    with pytest.raises(referee.InputError, match='show: unknown name "x"'):
        referee.check_statement("x > 0")


def test_every_exported_name_can_be_imported():
    assert [getattr(referee, name).__name__ for name in referee.__all__] == referee.__all__
