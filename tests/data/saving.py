"""Writing rows as a CSV file or a workbook."""

from pathlib import Path

import openpyxl


def saved(content, name="t.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def workbook(name="t.xlsx", hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for title, line in hidden:
        book[title].row_dimensions[line].hidden = True
    book.save(name)
    return name
