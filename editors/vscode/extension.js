const vscode = require("vscode");
const { Client } = require("./client");
const { findTpdsl } = require("./find");
const { watchInterpreter } = require("./python");
const { runModel } = require("./run");

let client, log, interpreterOf, extensionPath;
let queue = Promise.resolve();
let restartIsQueued = false;

/** The path of tpdsl, or undefined once the user is told why not. A model's own folder is first. */
async function locate(model) {
  const trusted = vscode.workspace.isTrusted;
  const setting = vscode.workspace.getConfiguration("tpdsl").get("path");
  const own = model && vscode.workspace.getWorkspaceFolder(model);
  const all = vscode.workspace.workspaceFolders ?? [];
  const folders = (own ? [own, ...all.filter(({ index }) => index !== own.index)] : all)
    .map(({ uri }) => uri)
    .filter(({ scheme }) => scheme === "file");
  const projects = await Promise.all(
    (folders.length ? folders : [undefined]).map(async (uri) => ({
      folder: uri?.fsPath,
      interpreter: trusted && !setting ? await interpreterOf(uri) : undefined,
    })),
  );
  const { command, problem } = findTpdsl({ setting, projects, trusted });
  if (problem) complain(problem);
  return command;
}

async function complain(problem) {
  log.appendLine(problem);
  const execute = vscode.commands.executeCommand;
  const remedies = {
    ...(vscode.workspace.isTrusted
      ? { "Try Again": restart }
      : { "Manage Trust": () => execute("workbench.trust.manage") }),
    "Open Settings": () => execute("workbench.action.openSettings", "tpdsl.path"),
  };
  const choice = await vscode.window.showErrorMessage(problem, ...Object.keys(remedies));
  remedies[choice]?.();
}

async function start() {
  // Launchers such as pyenv's take orders from files in the working folder.
  const options = vscode.workspace.isTrusted ? {} : { cwd: extensionPath };
  const command = await locate();
  if (!command) return;
  log.appendLine(`Starting ${command} lsp`);
  const own = (client = new Client(command, options, log));
  // This is not awaited, since a command that never answers must not hold up the next restart.
  own.launch().then((running) => {
    if (own !== client) return own.end();
    if (running) return;
    complain(
      `Could not run "${command} lsp". The tpdsl channel of the Output panel says why. ` +
        "Install tpdsl again, or set tpdsl.path to one that works.",
    );
  });
}

async function stop() {
  const old = client;
  client = undefined;
  await old?.end();
}

/** Restarts take turns, so that changes in quick succession leave one server. */
function restart() {
  if (!restartIsQueued) {
    restartIsQueued = true;
    queue = queue
      .then(stop)
      .then(() => {
        restartIsQueued = false;
        return start();
      })
      .catch((error) => void complain(`Could not start tpdsl: ${error}`));
  }
  return queue;
}

exports.activate = (context) => {
  extensionPath = context.extensionPath;
  log = vscode.window.createOutputChannel("tpdsl");
  interpreterOf = watchInterpreter(context, log, restart);
  context.subscriptions.push(
    log,
    vscode.commands.registerCommand("tpdsl.restart", restart),
    vscode.commands.registerCommand("tpdsl.run", (uri) => runModel(uri, locate)),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeWorkspaceFolders(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("tpdsl.path")) restart();
    }),
  );
  restart();
};

exports.deactivate = stop;
