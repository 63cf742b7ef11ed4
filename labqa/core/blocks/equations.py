"""A model's equations as a reader expects them: italic symbols, real signs and raised powers."""

import re
from collections.abc import Mapping, Sequence

from labqa.documents import Equations, Number, Phrase, Text
from labqa.gum.expressions import Token, folded, tokens_of
from labqa.text.parts import Symbol
from labqa.text.symbols import symbols_of

_SIGNS = {"+": " + ", "-": " − ", "*": "·", "=": " = ", ",": ", ", "**": "^"}
_ROOTS = {"sqrt": "√", "cbrt": "∛"}
_PLAIN_EXPONENT = re.compile(r"[0-9.]+|\(-?[0-9.]+(/[0-9.]+)?\)")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def model_equations(equations: Sequence[Text], symbols: Mapping[str, Text] | None = None) -> Equations:
    """The equations, in the order in which they were written. `symbols` are those of a `Notation`.

    A plain `str` is an equation in the expression language. Any other text is shown as it is.
    """
    shown = {folded(name): each for name, each in symbols_of(names_of(equations), symbols or {}).items()}
    return Equations([_typeset(tokens_of(each), shown) if type(each) is str else each for each in equations])


def names_of(equations: Sequence[Text]) -> list[str]:
    """The names in those equations that are written in the expression language, without the functions."""
    lines = [tokens_of(each) for each in equations if type(each) is str]
    pairs = (pair for tokens in lines for pair in zip(tokens, [*(it.text for it in tokens[1:]), ""], strict=False))
    return list(dict.fromkeys(token.text for token, after in pairs if token.kind == "name" and after != "("))


def _typeset(tokens: Sequence[Token], symbols: Mapping[str, Text]) -> Text:
    texts = ["", *(token.text for token in tokens), ""]
    parts = [_piece(it, before, after, symbols) for it, before, after in zip(tokens, texts, texts[2:], strict=False)]
    texts = texts[1:]
    for start, token in enumerate(tokens):
        if token.text == "abs" and texts[start + 1] == "(":
            end = _closing_bracket(texts, start + 1)
            if end == start + 1:  # a procedure may be shown before its equations are checked
                continue
            parts[start : start + 2], parts[end] = ["", "|"], "|"
        elif token.text == "**":
            end = _closing_bracket(texts, start + 1) if texts[start + 1] == "(" else start + 1
            exponent = "".join(texts[start + 1 : end + 1])
            if _PLAIN_EXPONENT.fullmatch(exponent) and texts[end + 1] != "**":
                parts[start : end + 1] = [_raised(exponent), *[""] * (end - start)]
    return tuple(parts)


def _closing_bracket(texts: Sequence[str], opening: int) -> int:
    depth = 0
    for place in range(opening, len(texts)):
        depth += {"(": 1, ")": -1}.get(texts[place], 0)
        if not depth:
            return place
    return opening


def _raised(exponent: str) -> Text:
    if exponent.isdigit():
        return exponent.translate(_RAISED)
    return Symbol(f"^{exponent}", Phrase("^[{exponent}]", exponent=Number(exponent.strip("()"))))


def _piece(token: Token, before: str, after: str, symbols: Mapping[str, Text]) -> Text:
    if token.kind == "number":
        number = Number(token.text.replace("−", "-"))
        # 1e-6 is shown as the product 1 × 10⁻⁶, which needs brackets beside a division or a power.
        return ("(", number, ")") if "e" in token.text.lower() and {before, after} & {"/", "**", "²", "³"} else number
    if token.kind == "name":
        if after == "(":
            return _ROOTS.get(token.text, token.text)
        return "π" if token.text in ("pi", "π") else symbols[folded(token.text)]
    if token.text in ("+", "-") and before in ("(", ",", "=", "+", "-", "*", "/", "**"):
        return _SIGNS[token.text].strip()
    return _SIGNS.get(token.text, token.text)
