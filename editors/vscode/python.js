// The interpreter that is selected in Microsoft's Python extension, which need not be installed.
const vscode = require("vscode");

const PATIENCE_MS = 5000;

/**
 * Returns a function that gives the path of a folder's interpreter, or undefined.
 * `changed` is called when the answer may have become another.
 */
function watchInterpreter(context, log, changed) {
  const extension = () => vscode.extensions.getExtension("ms-python.python");
  let subscription;

  async function ask(folder) {
    try {
      const environments = (await extension()?.activate())?.environments;
      if (!environments) return undefined;
      subscription ??= environments.onDidChangeActiveEnvironmentPath(() => changed());
      const selected = environments.getActiveEnvironmentPath(folder);
      return (await environments.resolveEnvironment(selected))?.executable.uri?.fsPath;
    } catch (error) {
      log.appendLine(`The Python extension did not name an interpreter: ${error}`);
      return undefined;
    }
  }

  let installed = Boolean(extension());
  context.subscriptions.push(
    { dispose: () => subscription?.dispose() },
    vscode.extensions.onDidChange(() => {
      if (installed === Boolean(extension())) return;
      installed = !installed;
      changed();
    }),
  );

  // The Python extension can be slow to start. Go on without it, and come back to a late answer.
  const known = new Map();
  return (folder) =>
    new Promise((resolve) => {
      const key = folder?.toString();
      let overdue = false;
      const timer = setTimeout(() => {
        overdue = true;
        resolve(known.get(key));
      }, PATIENCE_MS);
      ask(folder).then((interpreter) => {
        clearTimeout(timer);
        resolve(interpreter);
        const isNews = overdue && interpreter !== known.get(key);
        known.set(key, interpreter);
        if (isNews) changed();
      });
    });
}

module.exports = { watchInterpreter };
