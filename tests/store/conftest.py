import shutil

import pytest

from labqa.store import schema


@pytest.fixture
def later_program(tmp_path_factory, monkeypatch):
    """Installs a labqa whose next migration runs these statements."""

    def install(*statements):
        folder = shutil.copytree(schema.migrations_folder(), tmp_path_factory.mktemp("later") / "migrations")
        (folder / "versions" / "9000_later.py").write_text(
            f"from alembic import op\nrevision, down_revision = '9000', {schema.known_formats()[-1]!r}\n"
            f"def upgrade():\n    for statement in {statements!r}:\n        op.execute(statement)\n"
        )
        monkeypatch.setattr(schema, "migrations_folder", lambda: folder)

    return install
