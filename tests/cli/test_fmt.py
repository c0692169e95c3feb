import pytest

UNTIDY, TIDY = "set I=1..3 # é\nvar x[ I ] binary", "set I = 1..3  # é\nvar x[I] binary\n"


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]
)
def test_a_file_is_formatted_in_its_own_encoding(command, tmp_path, encoding, line_end):
    path = tmp_path / "m.tpm"
    path.write_text(UNTIDY, encoding, newline=line_end)
    assert command("fmt", path).returncode == 0
    assert path.read_bytes() == TIDY.replace("\n", line_end).encode(encoding)


def test_check_changes_nothing(command, tmp_path):
    (tmp_path / "a.tpm").write_text(UNTIDY, "utf-8")
    (tmp_path / "b.tpm").write_text(TIDY, "utf-8")
    done = command("fmt", "--check", ".", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "would format a.tpm\n")
    assert (tmp_path / "a.tpm").read_text("utf-8") == UNTIDY
    assert command("fmt", "--check", "b.tpm", cwd=tmp_path).returncode == 0


def test_a_file_that_does_not_parse_is_left_and_the_rest_are_formatted(command, tmp_path):
    (tmp_path / "a.tpm").write_text("set  I=(1")
    (tmp_path / "b.tpm").write_text(UNTIDY, "utf-8")
    done = command("fmt", "a.tpm", "b.tpm", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("a.tpm:1:8: error:")
    assert (tmp_path / "a.tpm").read_text() == "set  I=(1"
    assert (tmp_path / "b.tpm").read_text("utf-8") == TIDY


def test_standard_input(command):
    assert command("fmt", "-", input=UNTIDY).stdout == TIDY
