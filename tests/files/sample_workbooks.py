"""Small workbooks for tests, built in memory."""

import io
import zipfile

import openpyxl

ODS_HEAD = "<table:table-row><table:table-cell><text:p>x</text:p></table:table-cell></table:table-row>"


def xlsx(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, member, old, new):
    source = zipfile.ZipFile(io.BytesIO(content))
    assert old in source.read(member)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new) if name == member else source.read(name))
    return result.getvalue()


def ods(rows, head=ODS_HEAD):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table>{head}{rows}"
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def ods_row(value, text, repeats=1):
    return (
        f'<table:table-row table:number-rows-repeated="{repeats}"><table:table-cell office:value-type="float" '
        f'office:value="{value}"><text:p>{text}</text:p></table:table-cell></table:table-row>'
    )


def ods_cells(cells):
    """A row of texts, and of pairs of a number and the text that it shows."""
    typed = (
        ("", cell) if isinstance(cell, str) else (f' office:value-type="float" office:value="{cell[0]}"', cell[1])
        for cell in cells
    )
    row = "".join(f"<table:table-cell{value}><text:p>{text}</text:p></table:table-cell>" for value, text in typed)
    return f"<table:table-row>{row}</table:table-row>"
