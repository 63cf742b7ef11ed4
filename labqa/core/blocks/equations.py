"""A model's equations as a reader expects them: italic symbols, real signs and raised powers."""

import re
from collections.abc import Sequence

from labqa.documents import Equations, Number, Phrase, Text
from labqa.gum.expressions import Token, tokens_of

_SIGNS = {"+": " + ", "-": " − ", "*": "·", "=": " = ", ",": ", ", "**": "^"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def symbol(name: str) -> Text:
    return Phrase("*{symbol}*", symbol=name)


def model_equations(equations: Sequence[str]) -> Equations:
    """The equations, in the order in which they were written."""
    return Equations([_typeset(tokens_of(equation)) for equation in equations])


def _typeset(tokens: Sequence[Token]) -> Text:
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
            parts.append(_piece(token, before, after))
    return tuple(parts)


def _piece(token: Token, before: str, after: str) -> Text:
    if token.kind == "number":
        number = Number(token.text.replace("−", "-"))
        # 1e-6 is shown as the product 1 × 10⁻⁶, which needs brackets beside a division or a power.
        return ("(", number, ")") if "e" in token.text.lower() and {before, after} & {"/", "**", "²", "³"} else number
    if token.kind == "name":
        if after == "(":
            return "√" if token.text == "sqrt" else token.text
        return "π" if token.text == "pi" else symbol(token.text)
    if token.text in ("+", "-") and before in ("(", ",", "=", "+", "-", "*", "/", "**"):
        return _SIGNS[token.text].strip()
    return _SIGNS.get(token.text, token.text)
