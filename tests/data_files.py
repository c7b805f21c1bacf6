"""Users' files, made for a test and opened by the reader."""

import io

import openpyxl

from cycle_assets.sources.files import File, Options


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        page = book.create_sheet(name)
        for row in table:
            page.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def opened(folder, content, name="data.csv", **options):
    """`content` is bytes, text or a list of lines."""
    if isinstance(content, list):
        content = "\n".join(content)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return File(folder / name, Options(**options))
