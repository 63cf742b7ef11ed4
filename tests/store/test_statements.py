import sqlalchemy as sa

from labqa.store import statements
from tests.databases import new_lab
from tests.rings import add_rings


def test_a_second_lab_compiles_no_query_again_and_gets_its_own_records(lab):
    with new_lab("other.db") as other:
        add_rings(lab, "A", serial="1")
        add_rings(other, "B", serial="2")
        statements.SQLITE_STATEMENTS.data.clear()
        assert lab.items.get("A").serial == "1"
        used = []
        engine = other._access.database.engine
        sa.event.listen(engine, "after_execute", lambda *call: used.append(call[-1].context.compiled))
        known = list(statements.SQLITE_STATEMENTS.data.values())
        assert other.items.get("B").serial == "2"
    assert {each in known for each in used if each is not None} == {True}
