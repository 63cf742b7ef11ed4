"""A model's equations as a reader expects them: italic symbols, real signs and raised powers."""

import re
from collections.abc import Mapping, Sequence

from labqa.documents import Equations, Number, Text
from labqa.gum.expressions import Token, folded, tokens_of
from labqa.text.symbols import symbols_of

_SIGNS = {"+": " + ", "-": " − ", "*": "·", "=": " = ", ",": ", ", "**": "^"}
_ROOTS = {"sqrt": "√", "cbrt": "∛"}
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
    texts = ["", *(token.text for token in tokens), "", ""]
    parts: list[Text] = []
    raised = False
    for token, before, after, then in zip(tokens, texts, texts[2:], texts[3:], strict=False):
        if raised:
            parts.append(token.text.translate(_RAISED))
            raised = False
        elif token.text == "**" and re.fullmatch("[0-9]+", after) and then != "**":
            raised = True
        else:
            parts.append(_piece(token, before, after, symbols))
    return tuple(parts)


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
