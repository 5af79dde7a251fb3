import pytest

from referee.symbolic.language.vocabulary import Bounds
from referee.symbolic.typeset import typeset, typeset_domain
from referee.theorems.loading import read_paper

VOCABULARY = read_paper("""
[symbols]
x = "(0, oo)"
r = "(0, oo)"
[define]
"rate(z)" = "2*z"
[maps.m]
x = "r*x"
[[claims]]
id = "a"
show = "x > 0"
""").vocabulary


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(a + b)/(c*d)", r"\frac{a + b}{c d}"),
        ("a/b*c", r"\frac{a}{b} c"),
        ("a/b/(c + d)", r"\frac{a}{b (c + d)}"),
        ("-a/2", r"-\frac{a}{2}"),
        ("a - (b - c)", "a - (b - c)"),
        ("a*-b", "a (-b)"),
        ("2*3*(1/2)", r"2 \cdot 3 \cdot \frac{1}{2}"),
        ("(a/b)^2", r"\left(\frac{a}{b}\right)^{2}"),
        ("(-x)^(1/3)", "(-x)^{1/3}"),
        ("(x^2)^3", "(x^{2})^{3}"),
        ("exp(x)^2", "(e^{x})^{2}"),
        ("u_star^2", r"{u^{\ast}}^{2}"),
        ("2.5e-3^2", r"(2.5 \times 10^{-3})^{2}"),
        ("σ₂² ≤ ∞", r"\sigma_{2}^{2} \le \infty"),
        ("subs(diff(g(u), u, 2), u = 0)", "g''(0)"),
        ("diff(x*y, x)*z", r"\left(\frac{\partial}{\partial x} (x y)\right) z"),
        ("subs(a + b, a = 1)", r"\left. (a + b) \right\rvert_{a = 1}"),
        ("h*sum(K[j,k]*f[j], j)", r"h \sum_{j} K_{j,k} f_{j}"),
        ("sum(f[j], j)*h", r"\left(\sum_{j} f_{j}\right) h"),
        ("limit(1 - x, x = oo)", r"\lim_{x \to \infty} (1 - x)"),
        ("approx(theta, 1.00)", r"\theta \approx 1.00"),
        ("f = 1 + O(1/x, x = oo)", r"f = 1 + O_{x \to \infty}\left(\frac{1}{x}\right)"),
        ("(a > 0 or b > 0) and c > 0", r"(a > 0 \text{ or } b > 0) \text{ and } c > 0"),
        ("lim(x) = r", r"\lim_{t \to \infty} x(t) = r"),
        ("always(next(x) <= r*initial(x))", r"x(t + 1) \le r x(0) \text{ for all } t \ge 0"),
        ("diff(x)", r"\mathrm{diff}(x)"),
        ("after(x, 5) < after(2*x, 9)", r"x(5) < \left. 2 x \right\rvert_{t = 9}"),
        ("minimises(H, f[j] = g[j])", r"g_{j} \text{ minimises } H \text{ over } f_{j} \ge 0"),
        ("rate(x)", r"\mathrm{rate}(x)"),
    ],
)
def test_a_formula_is_typeset_as_it_was_typed(formula, expected):
    assert typeset(formula, VOCABULARY, "m") == expected


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        ("real", r"x \in \mathbb{R}"),
        ("(0, K]", r"0 < x \le K"),
        ("integer [1, oo)", r"x \ge 1 \text{ (integer)}"),
    ],
)
def test_a_domain_is_typeset_as_inequalities(domain, expected):
    assert typeset_domain(["x"], Bounds.read(domain)) == expected
