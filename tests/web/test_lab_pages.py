"""Settings, scope, people, customers and one's own account."""

import io

import pytest
from PIL import Image

from labqa import Lab
from labqa.errors import LabqaError
from labqa.web.pages import customers, lab, own_account, people, tables

WHY = {"reason": "Sample reason"}


@pytest.fixture(name="stored")
def records(lab):
    return lab


def test_a_new_lab_asks_for_its_name(stored, client_as):
    stored.settings.set(name=None, address=None)
    client = client_as("manager")
    page = client.page("/")
    assert list(client.submit(page, {"name": "Sample Lab"}).refusals) == ["address"]
    assert client.submit(page, {"name": "Sample Lab", "address": "1 Sample Street"}).path == "/today"
    assert stored.settings.get().address == "1 Sample Street"
    assert client.page("/").path != "/lab/start"


def test_settings_need_a_reason_and_name_no_path(stored, client_as):
    client = client_as("manager")
    page = client.page("/lab/settings")
    assert not {"templates", "signing_key", "logo"} & set(page.tree.xpath("//main//*/@name"))
    refused = client.submit(page, {"four_eyes": "yes", "country": "Germany"})
    assert set(refused.refusals) == {"country", "reason"}
    client.submit(refused, {"country": "de", **WHY})
    assert (stored.settings.get().four_eyes, stored.settings.get().country) == (True, "DE")
    Image.new("RGB", (40, 20)).save(image := io.BytesIO(), "PNG")
    assert list(client.submit("/lab/logo/change", {"logo": (io.BytesIO(b"<svg/>"), "a.png"), **WHY}).refusals) == [
        "logo"
    ]
    client.submit("/lab/logo/change", {"logo": (io.BytesIO(image.getvalue()), "a.png"), **WHY})
    assert client.get("/lab/logo").data == image.getvalue()
    client.submit("/lab/logo/remove", WHY)
    assert stored.settings.logo() is None
    client.submit("/lab/settings", {"require_login": "yes", **WHY})
    with pytest.raises(LabqaError, match="log"):
        Lab(stored.location)


def test_the_line_that_was_shown_is_removed(stored, client_as):
    client = client_as("manager", "de")
    for quantity in ("A", "<script>", "C"):
        line = {
            "quantity": quantity,
            "unit": "mm",
            "range_min": "0,5",
            "range_max": "100",
            "least_uncertainty": "0,50 µm",
        }
        page = client.submit("/lab/scope/new", line | WHY)
    first, second, _ = (client.page(url) for url in page.tree.xpath("//tbody//a/@href"))
    client.submit(first, WHY)
    client.submit(second, WHY)
    (left,) = stored.settings.scope()
    assert (left["quantity"], left["range_min"], left["least_uncertainty"]) == ("C", 0.5, "0.50 µm")


def test_a_person_from_the_link_to_leaving(stored, app, client_as, password):
    manager, name = client_as("manager"), "A/B <script>"
    page = manager.submit("/lab/new-person", {"name": name, **WHY})
    (link,) = manager.submit(page, WHY, button="Make a link").tree.xpath("//*[@id='secret']/@value")
    reloaded = manager.submit(page, WHY, button="Make a link")
    assert "shown only once" in reloaded.text
    assert link not in reloaded.response.text
    newcomer = app.test_client()
    newcomer.submit(link, {"password": password, "password_again": password})
    assert newcomer.page("/lab/people").status == 200
    assert [newcomer.page(url).status for url in (page.url, "/lab/settings", "/lab/failed-logins")] == [403] * 3
    manager.submit(page.url, {"role": "approver", **WHY}, button="Change the role")
    manager.submit(page.url, WHY, button="Retire this person")
    assert (name, "approver", False) in [(each.name, each.role, each.active) for each in stored.people.list()]
    assert newcomer.page("/lab/people").path == "/login"
    newcomer.submit("/login", {"name": name, "password": password})
    assert manager.page("/lab/failed-logins").texts("//tbody//td[3]") == ["1"]
    assert "last manager" in manager.submit("/lab/people/Sample Manager", WHY, button="Retire this person").text


def test_own_password_and_tokens(stored, app, client_as, password):
    client, elsewhere, new = client_as("viewer"), client_as("viewer"), "another sample kettle behind green doors"
    wrong = client.submit("/lab/account", {"label": "Backup", "your_password": "wrong"}, button="Create a token")
    assert (wrong.status, stored.tokens.list()) == (422, [])
    shown = client.submit(wrong, {"your_password": password}, button="Create a token")
    with Lab(stored.location, token=shown.tree.xpath("//*[@id='secret']/@value")[0]) as script:
        assert [token.person for token in script.tokens.list()] == ["Sample Viewer"]
    page = client.submit("/lab/account", {"present_password": password, "password": new, "password_again": new})
    assert "Your password is changed" in page.text
    assert elsewhere.page("/lab/account").path == "/login"
    client.submit(page.links["Revoke"])
    assert stored.tokens.list() == []


def test_a_customer_with_items_orders_and_a_letter(stored, client_as):
    client, name = client_as("technician"), "Sample A/S <script>"
    page = client.submit("/new-customer", {"name": name, "address": "2 Sample Road\r\nSampletown"})
    assert list(client.submit(page).refusals) == ["by"]
    client.submit(page.links["Add an item"], {"id": "G-1", "name": "Sample", "interval_months": "12"})
    assert client.submit(page.url).response.data.startswith(b"%PDF")
    order = stored.orders.open(name, ["G-1"])
    page = client.submit(page.links["Edit"], {"name": "=1+1", **WHY})
    assert page.texts("//main//tbody/tr/td[1]") == [order.id, "G-1"]
    assert stored.customers.get("=1+1").address == "2 Sample Road\nSampletown"
    assert [len(client.page(f"/customers?text={text}").texts("//tbody/tr")) for text in ("1%2B", "%25", "%00z")] == [
        1,
        0,
        0,
    ]
    assert client.page("/customers/nobody").status == 404


def test_the_forms_are_translated(untranslated):
    models = [lab.FirstSettingsForm, lab.SettingsForm, lab.LogoForm, lab.ScopeForm, people.PersonForm]
    models += [customers.CustomerForm, customers.RecallForm, own_account.NewPasswordForm, own_account.TokenForm]
    assert [text for model in models for text in untranslated(model)] == []


def test_an_approver_confirms_and_replaces_a_table(stored, client_as, untranslated):
    assert "Confirm the table" not in client_as("technician").page("/lab/tables/spring-grades").text
    client, page = client_as("approver"), "/lab/tables/spring-grades"
    shown = client.page(f"{page}/confirm")
    rows = client.get(f"{page}?download=csv").data.replace(b"0.63", b"0.7")
    bad = {"file": (io.BytesIO(rows.replace(b"1.6", b"16")), "own.csv"), "edition": "Sample edition"}
    assert "not between" in client.submit(f"{page}/replace", bad).refusals["file"]
    assert "replaced by the lab" in client.submit(f"{page}/replace", bad | {"file": (io.BytesIO(rows), "own.csv")}).text
    refused = client.submit(shown, {"edition": "Sample edition 2"})
    assert "has changed since it was shown" in refused.text
    assert stored.tables.get("spring-grades").edition == "Sample edition"
    client.submit(refused)
    assert "Sample edition 2" in client.page("/lab/tables").text
    client.submit(f"{page}/reset", WHY)
    assert stored.tables.get("spring-grades").rows[0] == {"grade": 1, "Q": 0.63}
    assert untranslated(tables.ReplaceTableForm) == []
