"""Finding all the typing mistakes in a TOML file, and saying how to correct each.

The `skeleton` of a file has the same lines as its text, but no comments, and `""` in place of each string.
Its lines are called bare lines.
"""

import re
import tomllib
from typing import Literal, NamedTuple

from labqa.errors import InFile, Refusal

STRING_OR_COMMENT = re.compile(r"""("{3}[\s\S]*?"{3}|'{3}[\s\S]*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
"""Splitting a text with it gives the strings and comments at the odd indexes, and the rest at the even ones."""

_MOST_ATTEMPTS = 20
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
_STARTS_STATEMENT = re.compile(r"\s*\[|[^=]*=")
_CANNOT_CONTINUE_LIST = re.compile(r'\s*[\w."-]+\s*=|\[\[?[^\W\d][\w."-]*\]\]?\s*$')
_CLOSE_THE_BRACKET = "A bracket is not closed. Close it."
_CURLY_QUOTE = r"[“”„‘’«»]"
_CURES = (
    (_CURLY_QUOTE, 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r"\d[./]\d\d?[./]\d{2,4}|\d{4}-\d\d?-\d", "Write a date that exists as year-month-day, like 2026-03-02."),
    (
        r"=\s*[-+]?\d+,\d|\[.*\d(?:;|,0\d)",
        "Write numbers with a decimal point, like 1.25, and put commas between them.",
    ),
    (r"[=\[,\s][-+]?\.\d|\d\.(?![\d\w])", "Write a digit on both sides of the decimal point, like 0.5 or 5.0."),
    (r"=\s*0\d", 'Put an ID with leading zeros in quotes, like "00123".'),
    (r"=\s*(?:True|TRUE|False|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*[-+]?[\d.]+\s*[^\d\s.,\]}]", 'Put a number with a unit in quotes, like "0.5 µm", or leave the unit out.'),
    (r"=\s*$", "Give the key a value, or delete the line."),
    (r"=\s*[^\W\d]", 'Put text in quotes, like name = "Plug gauge".'),
    (r"^\s*[^=\[\"]*[^\x00-\x7f][^=]*=|^\s*\w+ +\w[^=]*=", "Put a key with spaces or special letters in quotes."),
    (r"^[^=\[]*$", "Write each line as key = value, and start a comment with #. The file must be TOML, not a table."),
)


class _Failure(NamedTuple):
    """Why and where tomllib stopped. `line` counts from 0, and is None at the end of the text."""

    message: str
    line: int | None
    topic: Literal["duplicate", "escape", "unclosed", "other"]


class _Statement(NamedTuple):
    """A table's header or a key with its value. `is_open` says that one of its brackets is never closed."""

    lines: range
    is_open: bool


def skeleton_of(text: str) -> str:
    pieces = STRING_OR_COMMENT.split(text)
    pieces[1::2] = [("" if piece[0] == "#" else '""') + "\n" * piece.count("\n") for piece in pieces[1::2]]
    return "".join(pieces)


def syntax_mistakes(error: tomllib.TOMLDecodeError, text: str, name: str) -> list[Refusal]:
    """A refusal for each faulty line of the file `name`, of which `error` reports the first.

    tomllib stops at the first mistake. To find the next, the faulty statement is blanked and the text parsed again.
    """
    lines, bare_lines = text.split("\n"), skeleton_of(text).split("\n")
    statements = _statements(bare_lines)
    # After a multi-line string that is not closed, there is no telling which lines are text.
    strings_are_closed = text.count('"""') % 2 == 0 and text.count("'''") % 2 == 0
    found: dict[int, Refusal] = {}
    failure: _Failure | None = _failure_of(error)
    header_was_blanked = False
    for _ in range(_MOST_ATTEMPTS if strings_are_closed else 1):
        if failure is None:
            break
        statement, line, cure = _diagnosis(failure, statements, lines, bare_lines)
        # Without its header, a table's keys fall into the table above, where they may seem to be given twice.
        if not (header_was_blanked and failure.topic == "duplicate"):
            cause = f"cannot read `{lines[line].strip()[:80]}`."
            found[line] = Refusal(
                "conflict" if failure.topic == "duplicate" else "invalid", cause, cure, (InFile(name, line + 1),)
            )
        header_was_blanked |= _may_hold_header(statement, bare_lines)
        for each in [line] if _is_whole_entry(line, statement, bare_lines) else statement.lines:
            lines[each] = bare_lines[each] = ""
        failure = _next_failure(lines)
    if strings_are_closed:
        found = decimal_commas("\n".join(bare_lines), name) | found
    return [found[line] for line in sorted(found)]


def decimal_commas(skeleton: str, name: str) -> dict[int, Refusal]:
    """Refusals by line for lists such as `[12,5, 12,7]`. That is valid TOML for four numbers, but two were meant."""
    found = {}
    line = position = 0
    for numbers in re.finditer(r"\[[-+\d,\s]*\]", skeleton):
        entries = re.split(r",\s+", numbers[0].strip("[], \t\n"))
        paired = [entry for entry in entries if re.fullmatch(r"[-+]?\d+,\d+", entry)]
        if paired and len(entries) > 1:
            line, position = line + skeleton.count("\n", position, numbers.start()), numbers.start()
            cause = f"{paired[0]} would be read as two numbers."
            cure = f"Write {paired[0].replace(',', '.')} for one, or put a space after the comma for two."
            found[line] = Refusal("ambiguous", cause, cure, (InFile(name, line + 1),))
    return found


def _failure_of(error: tomllib.TOMLDecodeError) -> _Failure:
    # In Python 3.11, tomllib gives the line and the kind of mistake only in the error's text. Nothing else reads it.
    position = _POSITION.fullmatch(str(error))
    message = position[1] if position else str(error)
    line = int(position[2]) - 1 if position and position[2] else None
    if message.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        return _Failure(message, line, "duplicate")
    if re.search("hex value|Unescaped|Unicode", message):
        return _Failure(message, line, "escape")
    return _Failure(message, line, "unclosed" if message.startswith("Unclosed") else "other")


def _next_failure(lines: list[str]) -> _Failure | None:
    try:
        tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        return _failure_of(error)
    except (ValueError, RecursionError):  # a limit, which is reported once the syntax is right
        pass
    return None


def _statements(bare_lines: list[str]) -> list[_Statement]:
    """The statements, which cover all lines. A line that cannot start one belongs to the statement above it."""
    statements = []
    start = square = curly = 0
    for number, line in enumerate(bare_lines):
        starts = _CANNOT_CONTINUE_LIST if square > 0 else _STARTS_STATEMENT
        if number and curly <= 0 and starts.match(line):
            statements.append(_Statement(range(start, number), square > 0))
            start, square, curly = number, 0, 0
        square += line.count("[") - line.count("]")
        curly += line.count("{") - line.count("}")
    return [*statements, _Statement(range(start, len(bare_lines)), square > 0 or curly > 0)]


def _diagnosis(
    failure: _Failure, statements: list[_Statement], lines: list[str], bare_lines: list[str]
) -> tuple[_Statement, int, str]:
    """The faulty statement, the line to name, and the cure."""
    last = max((number for number, line in enumerate(lines) if line.strip()), default=0)
    line = last if failure.line is None else min(failure.line, last)
    # tomllib notices an open bracket only at the next statement, which may itself be right.
    for statement in statements:
        first = statement.lines[0]
        if statement.is_open and bare_lines[first] and (failure.line is None or line >= statement.lines.stop):
            return statement, first, _CLOSE_THE_BRACKET
    statement = next(statement for statement in statements if line in statement.lines)
    return statement, line, _cure(failure, lines[line], bare_lines[line])


def _cure(failure: _Failure, line: str, bare: str) -> str:
    if failure.topic == "duplicate":
        return "This key or table is given twice. Delete one of them."
    if failure.topic == "escape" and "\\" in line:
        return "Write a path with / in place of \\, or put it in single quotes."
    if '"' in bare.replace('""', "") and not re.search(_CURLY_QUOTE, bare):
        return "A quote is not closed. Close it on the same line."
    if re.search(r"=\s*#[0-9A-Fa-f]{6}\b", line) and bare.rstrip().endswith("="):
        return 'Put a colour in quotes, like "#1B3A63", because # starts a comment.'
    if failure.topic == "other" and re.fullmatch(r"\s*\[\[?[^\W\d][\w.-]*\s*", bare):
        return _CLOSE_THE_BRACKET
    if failure.topic == "unclosed" and "=" not in bare:
        return "Put a comma between the values, and close the bracket."
    known = (cure for pattern, cure in _CURES if re.search(pattern, bare[:300]))
    return next(known, f"{failure.message}. Correct the line.")


def _is_whole_entry(line: int, statement: _Statement, bare_lines: list[str]) -> bool:
    """Whether a line can be taken out of a list that spans several lines, so that the others are still checked."""
    above = "".join(bare_lines[statement.lines.start : line]).rstrip()
    own = bare_lines[line].rstrip()
    is_balanced = own.count("[") == own.count("]") and own.count("{") == own.count("}")
    is_in_list = above.count("[") > above.count("]") and above.endswith((",", "["))
    return is_in_list and is_balanced and own.endswith(",") and not statement.is_open


def _may_hold_header(statement: _Statement, bare_lines: list[str]) -> bool:
    """Whether a faulty statement has a line without a key outside its brackets, such as `[points` or `(points)`."""
    depth = 0
    for bare in (bare_lines[each] for each in statement.lines):
        if depth <= 0 and bare.strip() and "=" not in bare:
            return True
        depth += bare.count("[") - bare.count("]")
    return False
