"""The form for another lab's certificate, which grows with its results and with the columns of their tables."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from flask import abort, request

from labqa.core.readings import Readings
from labqa.errors import Faults, InCell, InField, InFile, InputError, LabqaError, Refusal
from labqa.files.sources import Uploads
from labqa.lab.standards.entering import StoredCertificate
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import pasted_table
from labqa.web.forms.form import Form
from labqa.web.forms.supplier_boxes import DECIMAL_SIGNS, MEANINGS, SHAPES, with_results
from labqa.web.forms.supplier_results import needed, result_keys, result_values, same_name
from labqa.web.forms.uploads import uploads_in

MOST_RESULTS = 20
_OWN_KEYS = ("issuer", "certificate", "date", "due", "verdict", "remarks", "correlation", "correlation_across_zero")
_BOX_OF_KEY = {"kind": "meaning", "points": "table", "range": "range_from", "separate": "shape"}
_OF_A_RESULT = re.compile(r"r[0-9]+\.")


class TypedCertificate(NamedTuple):
    """The `keys` of the job, or for a correction that leaves the results alone, the changed ones."""

    keys: dict[str, Any]
    files: Uploads
    new_item: dict[str, Any] | None

    @property
    def fingerprint(self) -> str:
        files = {name: hashlib.sha256(content).hexdigest() for name, content in self.files.files.items()}
        return hashlib.sha256(json.dumps([self.keys, files, self.new_item], default=str).encode()).hexdigest()


class SupplierForm:
    """`results` are the keys of the results' boxes, such as r1, and `tables` has the table of each that has one.

    `held` is the key of the PDF that was uploaded in an earlier step, and `attached` has that file or the stored one.
    """

    def __init__(self, start: Mapping[str, Any], stored: StoredCertificate | None = None) -> None:
        self.stored, self.tables = stored, dict[str, Readings]()
        self.action = request.form.get("_action", "")
        self._names: dict[str, str] = {}
        self._unread: list[LabqaError] = []
        sign, posted = current().style.wording.decimal_sign, request.method == "POST"
        values = {**stored.keys, "attachment": None} if stored else dict(start)
        shown = (
            [result_values(*each, stored.tables, sign) for each in (stored.results or {}).items()] if stored else [{}]
        )
        self.keeps_results = None in shown or len(shown) > MOST_RESULTS or bool(stored and stored.results is None)
        first = {} if self.keeps_results else {f"r{number}": each or {} for number, each in enumerate(shown, 1)}
        self.results = self._results_after_action() if posted else list(first)
        self._has_other_results = self.results != list(first)
        filled = {}
        for result in self.results:
            own = ("shape", "table", "decimal", "sheet")
            typed = {box: request.form.get(f"{result}.{box}", "") for box in own} if posted else first[result]
            filled[result] = self._read_table(result, typed, sign)
        every = {result: self._columns(result) for result in self.results}
        values |= {result: {**first.get(result, {}), **every[result]} for result in self.results}
        choices: dict[str, Any] = {}
        kinds: dict[str, Any] = {"attachment": "file"}
        for result, columns in every.items():
            choices |= {f"{result}.shape": SHAPES, f"{result}.meaning": MEANINGS, f"{result}.decimal": DECIMAL_SIGNS}
            choices |= {f"{result}.{column}.role": pasted_table.ROLES for column in columns}
            kinds |= {f"{result}.table": "lines", f"{result}.file": "file"}
        without = ("item", "new_item") if stored else ("reason",)
        model = with_results({result: list(columns) for result, columns in every.items()})
        self.form = Form(model, values, without=without, kinds=kinds, choices=choices)
        for result, columns in every.items():
            self._fill(result, filled[result], columns)
        self.held, self.attached = "", dict(stored.attachment) if stored else {}
        with self.form.refusing():
            self._hold_the_pdf()
        for box in ("issuer", "certificate", "date") if stored and stored.keys.get("taken_over") else ():
            self.form.boxes[box].required = False

    def _results_after_action(self) -> list[str]:
        results = list(dict.fromkeys(request.form.get("_results", "").split()))
        if len(results) > MOST_RESULTS or not all(re.fullmatch("r[0-9]{1,4}", each) for each in results):
            abort(400)
        if self.action == "add" and len(results) < MOST_RESULTS:
            results.append(f"r{max((int(each[1:]) for each in results), default=0) + 1}")
        return [each for each in results if self.action != f"remove {each}"]

    def _read_table(self, result: str, typed: Mapping[str, Any], sign: str) -> dict[str, str]:
        """Read a result's table, and return the boxes that get another text by it. A file becomes pasted text."""
        filled, decimal = {}, typed.get("decimal") or ""
        try:
            text = pasted_table.with_a_header((typed.get("table") or "").replace("\r\n", "\n").lstrip("\n"))
            for upload in uploads_in(f"{result}.file")[:1]:
                read = pasted_table.read_table(upload.content, upload.name, sheet=typed["sheet"], decimal=decimal)
                columns = [
                    (pasted_table.header(each.name, each.unit), pasted_table.cells_with(sign, each))
                    for each in read.table
                ]
                text, decimal = pasted_table.as_text(columns), sign
                filled = {"decimal": sign}
            if text.strip():
                filled["table"] = text
                self.tables[result] = pasted_table.read_table(text.encode(), f"table {result[1:]}", decimal=decimal)
        except InputError as error:
            if typed.get("shape") not in ("single", "formula"):
                self._unread.append(error.amended(lambda refusal: _in_table(result, refusal)))
        return filled

    def _columns(self, result: str) -> dict[str, dict[str, Any]]:
        """What is suggested for each column of a result's table."""
        columns = self.tables[result].table if result in self.tables else ()
        return {
            pasted_table.column_key(position, each): {"role": pasted_table.suggested_role(each.name), "unit": each.unit}
            for position, each in enumerate(columns)
        }

    def _fill(self, result: str, filled: Mapping[str, str], columns: Mapping[str, Mapping[str, Any]]) -> None:
        new = {f"{key}.{box}": text for key, boxes in columns.items() for box, text in boxes.items()}
        new = {name: text or "" for name, text in new.items() if f"{result}.{name}" not in request.form}
        for name, text in {**filled, **new}.items():
            self.form.boxes[f"{result}.{name}"].typed = text
        if "decimal" in filled:  # the file has become the box's text
            self.form.take_files(f"{result}.file")

    def _hold_the_pdf(self) -> None:
        uploads = current().visit.uploads
        if chosen := dict(self.form.take_files("attachment")):
            self.held, self.attached = uploads.put(chosen), chosen
        elif held := request.form.get("_held"):
            self.attached, self.held = uploads.get(held), held

    def columns_of(self, result: str) -> list[tuple[str, Any]]:
        """The start of the names of each column's boxes, with the column."""
        columns = self.tables[result].table if result in self.tables else ()
        return [(f"{result}.{pasted_table.column_key(*each)}", each[1]) for each in enumerate(columns)]

    def typed(self) -> TypedCertificate:
        with Faults() as faults:
            for error in self._unread:
                faults.add(error)
            given = self.form.given()
        files = dict(self.attached)
        attachment = {"attachment": next(iter(self.attached))} if self.held else {}
        if self.stored and not self._are_results_changed():
            changes = {key: value for key, value in self.form.changes().items() if key in _OWN_KEYS} | attachment
            if not changes:
                raise InputError(
                    Phrase("Nothing was changed."), Phrase("Correct what is wrong, or cancel."), kind="missing"
                )
            return TypedCertificate(changes, Uploads(files), None)
        before = self.stored.keys if self.stored else {}
        keys = {key: value for key, value in before.items() if key not in (*_OWN_KEYS, "points", "limits")}
        keys |= {"format": 2, "method": "external", "item": self.stored.item if self.stored else given["item"]}
        keys |= {key: given[key] for key in _OWN_KEYS if key in given} | attachment
        keys["results"] = self._result_keys(given, files)
        new_item = given.get("new_item") and {**given["new_item"], "id": given["item"]}
        return TypedCertificate(keys, Uploads(files), new_item)

    def _result_keys(self, given: Mapping[str, Any], files: dict[str, bytes]) -> dict[str, Any]:
        results: dict[str, Any] = {}
        before = (self.stored and self.stored.results) or {}
        with Faults() as faults:
            for box in ("name", "kind") if "new_item" in given else ():
                if box not in given["new_item"]:
                    faults.add(needed("new_item", box))
            if not self.results:
                faults.add(InputError(Phrase("The certificate has no result."), Phrase("Add one."), kind="missing"))
            if "correlation" not in given and any(given.get(each, {}).get("shape") == "set" for each in self.results):
                faults.add(
                    needed("correlation", cure=Phrase("The pieces of a set are used together, so type a number."))
                )
            for result in self.results:
                try:
                    name, keys, text = result_keys(
                        given.get(result, {}), self.tables.get(result), self.form.decimal_sign, before
                    )
                    if name in results:
                        raise same_name(name)
                except InputError as error:
                    faults.add(_below(result, error))
                    continue
                if text:
                    keys["points"] = f"table-{result[1:]}.tsv"
                    files[keys["points"]] = text.encode()
                results[name], self._names[name] = keys, result
        return results

    def _are_results_changed(self) -> bool:
        before = {
            name: text.strip()
            for name, text in json.loads(self.form.before).items()
            if _OF_A_RESULT.match(name) and isinstance(text, str)
        }
        now = {
            name: box.typed.strip()
            for name, box in self.form.boxes.items()
            if _OF_A_RESULT.match(name) and box.typed.strip()
        }
        return self._has_other_results or now != before

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """As `Form.refusing`, also for refusals that name the keys of the job."""
        with self.form.refusing():
            try:
                yield
            except LabqaError as error:
                raise error.amended(self._at_its_box) from None

    def _at_its_box(self, refusal: Refusal) -> Refusal:
        path = [step for place in refusal.places if isinstance(place, InField) for step in place.path]
        others = [place for place in refusal.places if not isinstance(place, InField) and place != "job"]
        if path[:1] == ["results"] and len(path) > 1 and (result := self._names.get(str(path[1]))):
            key = str(path[2]) if len(path) > 2 else ""
            box = "table" if refusal.cell else _BOX_OF_KEY.get(key, key)
            path = [result, box if f"{result}.{box}" in self.form.boxes else "shape"]
        elif not path and refusal.kind == "not-found" and not self.stored:
            path = ["item"]
        if path == ["item"] and refusal.kind == "not-found":
            refusal = replace(refusal, cure=Phrase("Correct the ID, or describe the new item below."))
        return replace(refusal, places=(*([InField(*path)] if path else []), *others))


def _below(result: str, error: InputError) -> InputError:
    def moved(refusal: Refusal) -> Refusal:
        path = [step for place in refusal.places if isinstance(place, InField) for step in place.path]
        return replace(refusal, places=(InField(result, *path),))

    return error.amended(moved)


def _in_table(result: str, refusal: Refusal) -> Refusal:
    box = "decimal" if InField("decimal") in refusal.places else "table"
    return replace(
        refusal, places=(InField(result, box), *(each for each in refusal.places if isinstance(each, InCell | InFile)))
    )
