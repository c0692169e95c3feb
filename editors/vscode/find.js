// Finds the tpdsl command by looking at files. It runs nothing, and needs no VS Code.
const fs = require("node:fs");
const nodePath = require("node:path");

const thisMachine = {
  windows: process.platform === "win32",
  PATH: process.env.PATH ?? "",
  canRun(file) {
    try {
      fs.accessSync(file, fs.constants.X_OK);
      return fs.statSync(file).isFile();
    } catch {
      return false;
    }
  },
  realPath(file) {
    try {
      return fs.realpathSync.native(file);
    } catch {
      return file;
    }
  },
};

/**
 * Returns `{ command }`, an absolute path, or `{ problem }`, a message for the user.
 *
 * `setting` is the value of tpdsl.path. Each of `projects` has a workspace `folder`, the
 * `interpreter` selected for it, or both.
 */
function findTpdsl({ setting, projects, trusted }, machine = thisMachine) {
  const path = machine.windows ? nodePath.win32 : nodePath.posix;
  const folders = projects.flatMap(({ folder }) => folder ?? []);

  // Windows adds the ending itself when it starts a program, so a setting may leave it out.
  const program = (file) => (machine.windows && !/\.(exe|com)$/i.test(file) ? `${file}.exe` : file);

  function absolute(file) {
    if (path.isAbsolute(file)) return [file];
    return trusted && folders.length ? [path.resolve(folders[0], file)] : [];
  }

  function onPath(name) {
    const entries = machine.PATH.split(path.delimiter).filter(Boolean);
    const unquoted = machine.windows ? entries.map((entry) => entry.replaceAll('"', "")) : entries;
    return unquoted.flatMap((entry) => absolute(path.join(entry, name)));
  }

  function inProject({ folder, interpreter }) {
    const places = [];
    if (interpreter) {
      // On Windows, python.exe is in Scripts in a venv, and above it in any other installation.
      const below = machine.windows ? [".", "Scripts"] : ["."];
      places.push({
        name: `beside the selected Python interpreter (${interpreter})`,
        files: below.map((scripts) => path.join(path.dirname(interpreter), scripts, "tpdsl")),
      });
    }
    if (folder) {
      const scripts = path.join(folder, ".venv", machine.windows ? "Scripts" : "bin");
      places.push({ name: `in ${scripts}`, files: [path.join(scripts, "tpdsl")] });
    }
    return places;
  }

  function holds(folder, file) {
    const way = path.relative(folder, file);
    return way.split(path.sep)[0] !== ".." && !path.isAbsolute(way);
  }

  const inWorkspace = (file) =>
    folders.some(
      (folder) => holds(folder, file) || holds(machine.realPath(folder), machine.realPath(file)),
    );

  function placesToLook() {
    if (!setting) {
      const own = trusted ? projects.flatMap(inProject) : [];
      return [...own, { name: "on the PATH", files: onPath("tpdsl") }];
    }
    if (path.basename(setting) === setting) {
      return [{ name: `for "${setting}" on the PATH`, files: onPath(setting) }];
    }
    const files = absolute(setting);
    return [{ name: `at ${files[0] ?? setting}`, files }];
  }

  const places = placesToLook();
  const command = places
    .flatMap(({ files }) => files.map(program))
    .find((file) => machine.canRun(file) && (trusted || !inWorkspace(file)));
  return command ? { command } : { problem: explain(places, setting, trusted) };
}

function explain(places, setting, trusted) {
  const where = new Intl.ListFormat("en-GB").format(new Set(places.map(({ name }) => name)));
  const looked = `Could not find tpdsl. Looked ${where}`;
  const facts = setting ? `${looked}, as the setting tpdsl.path says.` : `${looked}.`;
  if (!trusted) {
    return (
      `${facts} This workspace is not trusted, so nothing in it is used, not even its .venv. ` +
      "Trust it, or set tpdsl.path in your user settings to a tpdsl outside it."
    );
  }
  if (setting) return `${facts} Correct the setting, or clear it to have tpdsl found for you.`;
  return (
    `${facts} Install tpdsl there, select a Python interpreter that has it, ` +
    "or set tpdsl.path to its full path."
  );
}

module.exports = { findTpdsl };
