"""Keeping an earlier result that the result of a stopped run is about to replace."""

import re
from itertools import count
from pathlib import Path

from tpdsl.answer.records import Answer, Answers, answers_in
from tpdsl.support.files import FilePath, explaining_write_failure, is_stream, write_atomically

# A CSV file, a workbook, a page and a picture do not say so, and are always kept.
_SAYS_STOPPED = re.compile(rb'"status": "incomplete"|\AThe answer is incomplete')


def keep_earlier(path: FilePath, result: Answer | Answers) -> str:
    """Copy `plan.json` to `plan.old.json` if it may be complete and `result` is not.

    Return a sentence that says so, or nothing.
    """
    old, content = Path(path), b""
    if any(answer.status == "incomplete" for answer in answers_in(result)) and not is_stream(path):
        with explaining_write_failure(path):
            content = old.read_bytes() if old.is_file() else b""
    if not content or _SAYS_STOPPED.search(content):
        return ""
    copy = unused_name(old, "old", old.suffix)
    write_atomically(copy, content)
    return f"the run did not finish, so the earlier {old} is kept as {copy}"


def unused_name(path: Path, word: str, suffix: str) -> Path:
    """Return `plan.WORD.SUFFIX` beside `plan.json`, with a number if that is taken."""
    names = (f"{path.stem}.{word}{f'-{n}' * (n > 1)}{suffix}" for n in count(1))
    return next(other for other in map(path.with_name, names) if not other.exists())
