"""The shipped plugin in a real Neovim."""

import json
import os
import shutil
import subprocess
import sysconfig

import pytest

from tests.language.texts import ROOT

MODEL = """\
param weight = 2
random c ~ normal(mean = 1, sd = 2)
var x binary
minimize c * x + len({"😀"}) * wieght
"""
SCRIPT = """
local function shown(count)
  vim.wait(60000, function() return #vim.diagnostic.get(0) == count end)
  return vim.tbl_map(function(found)
    local text = vim.api.nvim_buf_get_text(0, found.lnum, found.col, found.lnum, found.end_col, {})
    return { found.code, found.lnum, text[1] }
  end, vim.diagnostic.get(0))
end
local function style(line, column)
  return vim.fn.synIDattr(vim.fn.synID(line, column, 1), "name")
end
local before = shown(1)
vim.cmd("%s/wieght/weight/")
local styles = { style(1, 1), style(1, 16), style(2, 12), style(3, 7), style(4, 1), style(4, 10) }
io.stdout:write(vim.json.encode({ before = before, after = #shown(0), styles = styles }))
"""


@pytest.mark.skipif(not (shutil.which("nvim") or os.environ.get("CI")), reason="needs Neovim")
def test_diagnostics_appear_and_go(tmp_path):
    (tmp_path / "m.tpm").write_text(MODEL, encoding="utf-8")
    (tmp_path / "look.lua").write_text(SCRIPT)
    plugin = f"set runtimepath+={ROOT / 'editors' / 'neovim'}"
    done = subprocess.run(
        [
            "nvim",
            "--headless",
            "--clean",
            "-n",
            "--cmd",
            plugin,
            "m.tpm",
            "+luafile look.lua",
            "+qa!",
        ],
        cwd=tmp_path,
        env={
            **os.environ,
            **dict.fromkeys(("XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"), str(tmp_path)),
            "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"],
        },
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=150,
    )
    assert done.stdout, done.stderr
    assert json.loads(done.stdout) == {
        "before": [["unknown-name", 3, "wieght"]],
        "after": 0,
        "styles": ["tpmKeyword", "tpmNumber", "tpmFunction", "tpmType", "tpmKeyword", ""],
    }
