"""The tables, which `docs/records.md` describes for those who query them. A change adds rows, and updates none.

Import them from here. They refer to each other by name, so SQLAlchemy needs all of them loaded.
"""

from labqa.store.tables.base import Base, FileRow, LedgerRow, Recorded, key_of
from labqa.store.tables.calibrations import (
    CalibrationFileRow,
    CalibrationRow,
    CertificateRow,
    CertifiedRow,
    OverrideRow,
    ResultRow,
    SendBackRow,
    UseRow,
    WithdrawalRow,
)
from labqa.store.tables.checks import CheckFailureRow, CheckPlanRow, CheckRow, CheckWithdrawalRow
from labqa.store.tables.items import DesignRow, EventRow, ItemRow, ItemVersionRow, RegisterRow
from labqa.store.tables.orders import OrderCalibrationRow, OrderClosingRow, OrderItemRow, OrderRow, OrderVersionRow
from labqa.store.tables.people import CredentialRow, CustomerRow, CustomerVersionRow, PersonRow, SettingRow
from labqa.store.tables.procedures import ProcedureEventRow, ProcedureRow, ProcedureUseRow
from labqa.store.tables.reports import DefinitionRow, ParticipationActionRow, ParticipationRow, ReportRow

__all__ = [
    "LEDGER",
    "RECORD_TABLES",
    "Base",
    "CalibrationFileRow",
    "CalibrationRow",
    "CertificateRow",
    "CertifiedRow",
    "CheckFailureRow",
    "CheckPlanRow",
    "CheckRow",
    "CheckWithdrawalRow",
    "CredentialRow",
    "CustomerRow",
    "CustomerVersionRow",
    "DefinitionRow",
    "DesignRow",
    "EventRow",
    "FileRow",
    "ItemRow",
    "ItemVersionRow",
    "LedgerRow",
    "OrderCalibrationRow",
    "OrderClosingRow",
    "OrderItemRow",
    "OrderRow",
    "OrderVersionRow",
    "OverrideRow",
    "ParticipationActionRow",
    "ParticipationRow",
    "PersonRow",
    "ProcedureEventRow",
    "ProcedureRow",
    "ProcedureUseRow",
    "Recorded",
    "RegisterRow",
    "ReportRow",
    "ResultRow",
    "SendBackRow",
    "SettingRow",
    "UseRow",
    "WithdrawalRow",
    "key_of",
]

LEDGER = LedgerRow.__table__
RECORD_TABLES = [table for table in Base.metadata.sorted_tables if table is not LEDGER]
"""Each table comes after those that it refers to."""
