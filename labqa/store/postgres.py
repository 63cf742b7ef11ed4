"""What labqa needs of a PostgreSQL server, which may have been set up for another program."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc

from labqa.errors import LabqaError, Place
from labqa.text import Command
from labqa.text.caution import Caution

_PSYCOPG = "psycopg"
_WRITE_LOCK = int.from_bytes(b"labqa")

# Each setting with the SQL for its value. The stored figures and dates must be read back to the last digit, a commit
# must be on disk before it is reported, and a wait for a lock must end. A stricter setting of the server is kept.
_SETTINGS = {
    "extra_float_digits": "'3'",
    "DateStyle": "'ISO'",
    "standard_conforming_strings": "'on'",
    "synchronous_commit": "coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on')",
    "lock_timeout": "CASE WHEN current_setting('lock_timeout')::interval BETWEEN '1ms' AND '{wait}ms' "
    "THEN current_setting('lock_timeout') ELSE '{wait}ms' END",
}
# A SQL_ASCII database converts nothing, so its text is in whichever encoding the client has always used.
_IN_UTF8 = {
    "client_encoding": "CASE current_setting('server_encoding') WHEN 'SQL_ASCII' "
    "THEN current_setting('client_encoding') ELSE 'UTF8' END"
}


def new_engine(url: URL) -> Engine:
    # Statements are not prepared. PostgreSQL would plan them without their values, and then pick the index of dates,
    # which scans a year of calibrations to find one standard.
    unprepared = {"prepare_threshold": None} if url.drivername == f"postgresql+{_PSYCOPG}" else {}
    try:
        engine = create_engine(url, pool_pre_ping=True, connect_args=unprepared)
    except (ImportError, exc.NoSuchModuleError):
        raise LabqaError(
            "the driver for PostgreSQL is not installed.", "Install labqa with the extra `postgres`.", kind="system"
        ) from None
    if engine.driver == _PSYCOPG:
        event.listen(engine, "connect", _read_text_as_text, insert=True)
    return engine


def local_owner(connection: Connection) -> str | None:
    """The connection's role, if it owns the lab's tables and has connected from the server's own computer."""
    is_local = "(inet_client_addr() IS NULL OR inet_client_addr() = inet_server_addr())"
    owns = "oid = to_regclass('labqa_ledger') AND pg_get_userbyid(relowner) = current_user"
    return connection.exec_driver_sql(f"SELECT current_user FROM pg_class WHERE {owns} AND {is_local}").scalar()


def _read_text_as_text(driver: Any, _: object) -> None:
    """With the encoding SQL_ASCII, psycopg gives bytes for text, on which SQLAlchemy's first query fails."""
    if driver.info.parameter_status("client_encoding") == "SQL_ASCII":
        driver.execute("SET client_encoding TO 'UTF8'")
        driver.commit()


def begin(connection: Connection, *, writing: bool, seconds_to_wait: float, lock: bool = True) -> None:
    """Begin a transaction. Its settings end with it, so a host gets its connection back as it was.

    One that is `writing` takes the lab's write lock, unless `lock` is false.
    """
    connection.execution_options(isolation_level="READ COMMITTED" if writing else "REPEATABLE READ")
    settings = _SETTINGS | (_IN_UTF8 if connection.dialect.driver == _PSYCOPG else {})  # others miss such a change
    calls = ", ".join(f"set_config('{name}', {value}, true)" for name, value in settings.items())
    connection.exec_driver_sql(f"SELECT {calls}".format(wait=max(1, round(1000 * seconds_to_wait))))
    if writing and lock:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")


def _other_encoding(connection: Connection) -> str | None:
    """The encoding of a PostgreSQL database, unless that is UTF8. An SQLite file holds any text."""
    if connection.dialect.name != "postgresql":
        return None
    encoding = str(connection.exec_driver_sql("SHOW server_encoding").scalar())
    return None if encoding == "UTF8" else encoding


def require_utf8(connection: Connection, place: Place) -> None:
    if encoding := _other_encoding(connection):
        raise LabqaError(
            f"the database has the encoding {encoding}, and a lab needs UTF8 to hold any name or unit. "
            "Nothing was stored.",
            "Create another with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0.",
            kind="conflict",
            place=place,
        )


def encoding_warnings(connection: Connection) -> Iterator[Caution]:
    if encoding := _other_encoding(connection):
        yield Caution(
            "not-utf8",
            "the database has the encoding {encoding}, so it may refuse some names and units, or store them in a way "
            "that other programs misread. Move the lab to a UTF8 database with `{copy}`.",
            encoding=encoding,
            copy=Command("copy-to", "URL"),
        )
