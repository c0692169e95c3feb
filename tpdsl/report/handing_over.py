"""The workbook or the page that a file's name asks for. Their libraries load only when needed."""

from pathlib import Path

from tpdsl.answer.records import Answer, Answers
from tpdsl.support.files import FilePath

FORMS = {".xlsx": "workbook", ".html": "page", ".htm": "page"}


def form_of(path: FilePath) -> str:
    """Return `workbook` or `page`, or nothing for any other name."""
    return FORMS.get(Path(path).suffix.lower(), "")


def handed_over(record: Answer | Answers, form: str) -> bytes:
    """Raises InputError if the answer is too large for a workbook."""
    if form == "workbook":
        from tpdsl.report.workbook.writing import workbook_bytes

        return workbook_bytes(record)
    from tpdsl.report.page.writing import page_text

    return (page_text(record) + "\n").encode()
