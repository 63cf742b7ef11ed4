"""The XML tree of a DCC, from the file itself or from the PDF to which it is attached."""

import io
from contextlib import suppress
from typing import Any

from lxml import etree

from labqa.errors import InputError
from labqa.text import Command, Phrase

Element = etree._Element
NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
_ROOT = "{https://ptb.de/dcc}digitalCalibrationCertificate"
_LARGEST = 100_000_000
_DEEPEST = 256
TYPE_IT = Phrase("type its figures into a job file ({command})", command=Command("new", "external"))
ASK_FOR_CORRECTION = Phrase("Ask its issuer for a corrected file.")
_ASK_AGAIN = Phrase("Ask its issuer for the file again.")


def open_dcc(content: bytes) -> Element:
    root = _attached(content) if content.lstrip()[:5] == b"%PDF-" else _parsed(content)
    if root.tag != _ROOT:
        cause = Phrase("this XML file is not a Digital Calibration Certificate.")
        raise InputError(cause, Phrase("Ask for a DCC, or {type_it}.", type_it=TYPE_IT), kind="unreadable")
    if not (version := root.get("schemaVersion", "")).startswith("3."):
        cause = Phrase("this DCC has the schema version '{version}', and labqa reads only 3.x.", version=version)
        raise InputError(cause, Phrase("Instead, {type_it}.", type_it=TYPE_IT), kind="unreadable")
    return root


def one(element: Element, path: str) -> Element | None:
    return element.find(path, NAMESPACES)


def every(element: Element, path: str) -> list[Element]:
    return element.findall(path, NAMESPACES)


def text(element: Element, path: str) -> str:
    return (element.findtext(path, "", NAMESPACES) or "").strip()


def tag(element: Element) -> str:
    return etree.QName(element).localname


def ref_types(element: Element) -> list[str]:
    return element.get("refType", "").split()


def title(element: Element) -> str:
    """The element's name, in English where it has several languages."""
    contents = sorted(every(element, "dcc:name/dcc:content"), key=lambda content: content.get("lang") != "en")
    return " ".join((contents[0].text or "").split()) if contents else ""


def _parsed(content: bytes) -> Element:
    if len(content) > _LARGEST:
        raise InputError(
            Phrase("the DCC is larger than 100 MB."),
            Phrase("Ask its issuer for one without embedded files."),
            kind="too-large",
        )
    try:
        # An embedded file needs `huge_tree`, which also lifts libxml2's limits on entities and on depth. So the file
        # is first read up to its root with those limits, and only a file that can declare no entity is read further.
        with suppress(_ReachedRoot):
            etree.fromstring(content, _parser(target=_Prolog()))
        root = etree.fromstring(content, _parser(huge_tree=True))
    except etree.XMLSyntaxError as error:
        raise InputError(
            Phrase("it is not readable as XML ({msg}).", msg=error.msg), _ASK_AGAIN, kind="unreadable"
        ) from None
    if root.xpath(f"boolean({'/*' * (_DEEPEST + 1)})"):
        raise InputError(
            Phrase("its elements are nested more than {deepest} deep.", deepest=str(_DEEPEST)),
            ASK_FOR_CORRECTION,
            kind="too-large",
        )
    return root


def _parser(**options: Any) -> etree.XMLParser:
    parser: etree.XMLParser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True, **options
    )
    return parser


class _ReachedRoot(Exception):  # noqa: N818
    """The root element has begun, so no DOCTYPE can follow."""


class _Prolog:
    """A target for the parser, which refuses a DOCTYPE and stops at the root element."""

    def doctype(self, *_: object) -> None:
        raise InputError(
            Phrase("it has a DOCTYPE, which no DCC needs and labqa never follows."),
            Phrase("Ask for a file without one."),
        )

    def start(self, *_: object) -> None:
        raise _ReachedRoot

    def close(self) -> None:
        """The parser calls this even after a fault."""


def _attached(content: bytes) -> Element:
    import pikepdf

    try:
        with pikepdf.open(io.BytesIO(content)) as pdf:
            files = [spec.get_file() for name, spec in pdf.attachments.items() if name.lower().endswith(".xml")]
            attached = [file.read_bytes() for file in files if (file.size or 0) <= _LARGEST]
    except (pikepdf.PdfError, pikepdf.PasswordError):
        raise InputError(Phrase("this PDF is damaged or locked."), _ASK_AGAIN, kind="unreadable") from None
    roots = [_parsed(xml) for xml in attached if b"digitalCalibrationCertificate" in xml.replace(b"\0", b"")]
    if len(roots) > 1:
        cure = Phrase("Save the right one as a file, and give that.")
        raise InputError(Phrase("this PDF has {count} DCCs attached.", count=str(len(roots))), cure, kind="ambiguous")
    if not roots:
        instead = Phrase("Instead, {type_it} and name the PDF as its attachment.", type_it=TYPE_IT)
        raise InputError(Phrase("this PDF has no DCC attached."), instead, kind="missing")
    return roots[0]


def is_by_labqa(root: Element) -> bool:
    return any(title(software) == "labqa" for software in every(root, ".//dcc:dccSoftware/dcc:software"))
