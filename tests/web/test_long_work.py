import threading

import pytest

from labqa.errors import LabqaError
from labqa.store import working_state
from labqa.web import long_work
from labqa.web.routes import needs

JSON = {"Accept": "application/json"}


@pytest.fixture
def go_on():
    event = threading.Event()
    yield event
    event.set()


@pytest.fixture
def app(app, go_on, monkeypatch):
    monkeypatch.setattr(long_work, "SECONDS_BEFORE_PROGRESS", 0.05)

    @app.get("/sample/<ending>")
    @needs("read")
    def sample(ending):
        def work(progress):
            progress(3, 4)
            go_on.wait(20)
            progress(4, 4)
            if ending == "refused":
                raise LabqaError("the sample is refused.", "Take another.")
            return 42

        return long_work.start("Sample task", work, lambda answer: f"<html><main>The answer is {answer}.</main></html>")

    return app


def let_finish(go_on):
    go_on.set()
    for thread in threading.enumerate():
        if thread.name == "labqa work":
            thread.join()


def test_another_server_says_what_became_of_a_task(app, client_as, go_on):
    client = client_as("viewer")
    page = client.page("/sample/answered")
    own, app.extensions["labqa.work"] = app.extensions["labqa.work"], long_work.WorkList()
    assert client.get(page.url, headers=JSON).json["running"]
    assert "has not ended yet" in client.page(page.url).text
    let_finish(go_on)
    elsewhere = client.page(page.url)
    assert "This task has finished." in elsewhere.text
    app.extensions["labqa.work"] = own
    assert client.page(elsewhere.links["Ask again"]).text == "The answer is 42."


def test_work_can_be_left_and_belongs_to_whoever_started_it(client_as, go_on):
    client, other = client_as("viewer"), client_as("manager")
    page = client.page("/sample/answered")
    assert page.tree.xpath("//main//progress/@value") == ["3"]
    assert page.tree.xpath("//noscript/meta[@http-equiv='refresh']")
    assert client.get(page.url, headers=JSON).json == {"running": True, "done": 3, "total": 4}
    assert other.page(page.url).status == 404
    assert "Sample task" not in other.page("/tasks").text
    let_finish(go_on)
    listed = client.page("/tasks")
    assert listed.texts("//header/a[contains(@href, 'tasks')]") == ["Tasks: 1"]
    assert client.page(listed.links["Sample task"]).text == "The answer is 42."
    assert client.page("/tasks").texts("//header/a[contains(@href, 'tasks')]") == []


@pytest.mark.parametrize(("ending", "said"), [("refused", "The sample is refused."), ("stopped", "You stopped")])
def test_work_without_an_answer_says_why(client_as, go_on, ending, said):
    client = client_as("viewer")
    page = client.page(f"/sample/{ending}")
    if ending == "stopped":
        client.submit(page, button="Stop")
    let_finish(go_on)
    ended = client.page(page.url)
    assert said in ended.text
    assert ended.links["Start again"] == f"/sample/{ending}"


def test_running_work_is_limited_for_each_person_and_for_the_server(client_as, go_on):
    first, second, third = map(client_as, ("viewer", "technician", "manager"))
    assert [first.page("/sample/a").status for _ in range(3)] == [200, 200, 429]
    assert [second.page("/sample/a").status for _ in range(2)] == [200, 200]
    assert "This server has 4 long tasks running" in third.page("/sample/a").text
    let_finish(go_on)
    assert third.page("/sample/a").text == "The answer is 42."


def test_polling_does_not_keep_a_log_in_alive(client_as, monkeypatch):
    client, started = client_as("viewer"), working_state.now()
    url = client.page("/sample/a").url
    for minutes, status in ((50, 200), (70, 401)):
        monkeypatch.setattr(working_state, "now", lambda minutes=minutes: started + 60 * minutes)
        assert client.get(url, headers=JSON).status_code == status


@pytest.mark.parametrize("has_scripts", [True, False])
def test_the_answer_appears_by_itself(page_as, go_on, has_scripts):
    page = page_as("viewer", java_script_enabled=has_scripts)
    page.goto("/sample/a")
    assert page.get_by_role("button", name="Stop").is_visible()
    go_on.set()
    page.get_by_text("The answer is 42.").wait_for()
