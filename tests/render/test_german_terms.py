import re
import tomllib

from labqa.render.style import load_style
from labqa.resources import bundled


def test_only_an_order_is_an_auftrag():
    files = (bundled("templates") / "wording" / "de").glob("*.toml")
    pairs = [pair for file in files for pair in tomllib.loads(file.read_text(encoding="utf-8")).items()]
    with_it = [english for english, german in pairs if re.search(r"\bAuftr[aä]g(?!geber)", str(german))]
    assert len(with_it) > 10
    assert [english for english in with_it if not re.search(r"(?i)\borders?\b", english)] == []


def test_each_term_has_one_german_word():
    translations = load_style(language="de").wording.translations
    avoided = re.compile(
        "Ausgangszustand|[Ww]ie vorgefunden|Sicherheitsabstand|"
        "Schutzband|Empfindlichkeitskoeffizient|Kleinstmaß|Größtmaß"
    )
    assert [german for german in translations.values() if avoided.search(german)] == []
    with_a_band = [german for english, german in translations.items() if "guard band" in english.casefold()]
    assert [german for german in with_a_band if "Sicherheitsband" not in german] == []
    assert translations["Method"] != translations["Procedure"]
