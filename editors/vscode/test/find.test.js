const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { test } = require("node:test");
const { findTpdsl } = require("../find");

/** Searches a made-up machine whose only programs are `files`. */
function find(files, { windows = false, PATH = "/usr/bin", ...given } = {}) {
  const projects = [{ folder: "/project", interpreter: "/env/bin/python" }];
  return findTpdsl(
    { setting: "", projects, trusted: true, ...given },
    { windows, PATH, canRun: (file) => files.includes(file), realPath: (file) => file },
  );
}

const [SELECTED, VENV, GLOBAL] = ["/env/bin/tpdsl", "/project/.venv/bin/tpdsl", "/usr/bin/tpdsl"];
const ALL = [SELECTED, VENV, GLOBAL, "/opt/tpdsl"];

test("the order is the setting, the interpreter, .venv and the PATH", () => {
  assert.equal(find(ALL, { setting: "/opt/tpdsl" }).command, "/opt/tpdsl");
  assert.equal(find(ALL).command, SELECTED);
  assert.equal(find([VENV, GLOBAL]).command, VENV);
  assert.equal(find([GLOBAL]).command, GLOBAL);
});

test("neither an interpreter nor a folder is needed", () => {
  assert.equal(find(ALL, { projects: [{ folder: "/project" }] }).command, VENV);
  assert.equal(find(ALL, { projects: [{ interpreter: "/env/bin/python" }] }).command, SELECTED);
  assert.equal(find(ALL, { projects: [{}] }).command, GLOBAL);
});

test("folders are searched one after another", () => {
  const projects = [{ folder: "/project" }, { folder: "/other", interpreter: "/env/bin/python" }];
  assert.equal(find(ALL, { projects }).command, VENV);
  assert.equal(find(["/other/.venv/bin/tpdsl"], { projects }).command, "/other/.venv/bin/tpdsl");
});

test("the setting may be a name on the PATH, or a path from the first folder", () => {
  assert.equal(find(ALL, { setting: "tpdsl" }).command, GLOBAL);
  assert.equal(find(ALL, { setting: ".venv/bin/tpdsl" }).command, VENV);
});

test("a wrong setting is reported, and no other tpdsl takes its place", () => {
  const { command, problem } = find(ALL, { setting: "old/tpdsl" });
  assert.equal(command, undefined);
  assert.match(problem, /at \/project\/old\/tpdsl, as the setting tpdsl.path says. Correct/);
});

test("the message names every place that was searched", () => {
  assert.match(
    find([]).problem,
    /interpreter \(\/env\/bin\/python\), in \/project\/.venv\/bin and on the PATH. Install/,
  );
});

const onWindows = {
  "a selected venv": ["D:\\env\\Scripts\\tpdsl.exe", "D:\\env\\Scripts\\python.exe"],
  "a selected conda environment": ["D:\\env\\Scripts\\tpdsl.exe", "D:\\env\\python.exe"],
  ".venv": ["C:\\project\\.venv\\Scripts\\tpdsl.exe"],
  "a quoted entry of the PATH": ["C:\\My Tools\\tpdsl.exe"],
  "a setting with .exe": ["D:\\tpdsl.EXE", undefined, "D:\\tpdsl.EXE"],
  "a setting without .exe": ["D:\\tpdsl.exe", undefined, "D:\\tpdsl"],
};

for (const [name, [file, interpreter, setting]] of Object.entries(onWindows)) {
  test(`Windows: ${name}`, () => {
    const projects = [{ folder: "C:\\project", interpreter }];
    const PATH = 'C:\\Windows;"C:\\My Tools"';
    assert.equal(find([file], { windows: true, PATH, projects, setting }).command, file);
  });
}

test("untrusted: the interpreter and .venv are passed over", () => {
  assert.equal(find(ALL, { trusted: false }).command, GLOBAL);
  assert.match(find([SELECTED, VENV], { trusted: false }).problem, /on the PATH\. .* not trusted/);
});

test("untrusted: neither the PATH nor the setting leads into the workspace", () => {
  for (const PATH of ["/project/.venv/bin:/usr/bin", ".venv/bin:/usr/bin"]) {
    assert.equal(find(ALL, { trusted: false, PATH }).command, GLOBAL);
  }
  for (const setting of [VENV, ".venv/bin/tpdsl"]) {
    assert.match(find(ALL, { trusted: false, setting }).problem, /not trusted/);
  }
});

test("untrusted: a folder is told from one whose name starts alike", () => {
  const use = (setting) => find([setting], { trusted: false, setting }).command;
  assert.equal(use("/project-tools/tpdsl"), "/project-tools/tpdsl");
  assert.equal(use("/project/..tools/tpdsl"), undefined);
});

test("untrusted on Windows: case does not matter, and another drive is outside", () => {
  const given = { windows: true, trusted: false, projects: [{ folder: "c:\\project" }] };
  const files = ["C:\\Project\\tpdsl.exe", "D:\\project\\tpdsl.exe"];
  assert.equal(find(files, { ...given, PATH: "C:\\Project;D:\\project" }).command, files[1]);
});

test("real files: folders, plain files and links", { skip: process.platform === "win32" }, (t) => {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "tpdsl-"));
  t.after(() => fs.rmSync(root, { recursive: true }));
  const folder = path.join(root, "project");
  const [program, text, link] = ["project/tpdsl", "text", "link"].map((n) => path.join(root, n));
  fs.mkdirSync(folder);
  fs.writeFileSync(program, "", { mode: 0o755 });
  fs.writeFileSync(text, "", { mode: 0o644 });
  fs.symlinkSync(program, link);

  const use = (setting, trusted) => findTpdsl({ setting, trusted, projects: [{ folder }] }).command;
  assert.equal(use(link, true), link);
  assert.equal(use(link, false), undefined);
  assert.equal(use(text, true), undefined);
  assert.equal(use(folder, true), undefined);
});
