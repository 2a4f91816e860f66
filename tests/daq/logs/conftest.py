import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text under a name that says nothing about its format."""

    def save(text, encoding="utf-8"):
        path = tmp_path / "saved.dat"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.dat")
        return tmp_path / "book.dat"

    return save
