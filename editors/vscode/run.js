// The command "tpdsl: Run Model".
const os = require("node:os");
const path = require("node:path");
const vscode = require("vscode");

const refuse = (message) => void vscode.window.showErrorMessage(message);

/** The run button gives `uri`, and the palette does not. `locate` finds tpdsl for a model. */
async function runModel(uri, locate) {
  const document =
    uri instanceof vscode.Uri
      ? await vscode.workspace.openTextDocument(uri)
      : vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "tpm") return refuse("Open a tpdsl model (.tpm) to run it.");
  if (document.uri.scheme !== "file") return refuse("Save this model as a .tpm file to run it.");
  if (!vscode.workspace.isTrusted) return refuse("Trust this workspace to run its models.");

  // The path is absolute, so a name that starts with a dash is not taken for an option.
  const file = document.uri.fsPath;
  if (document.isDirty && !(await document.save())) {
    return refuse(`The model was not run, because ${file} could not be saved.`);
  }
  const command = await locate(document.uri);
  if (!command) return;

  // A task has no way to escape VS Code's own variables, of which ${command:...} runs a command.
  const unsafe = [file, command].find((text) => text.includes("${"));
  if (unsafe) {
    return refuse(
      `VS Code would read the "\${" in ${unsafe} as a variable. ` +
        "Rename the file or folder, or use tpdsl run in a terminal.",
    );
  }

  // In a window without a folder, VS Code objects to any working folder but the user's home.
  const cwd = vscode.workspace.workspaceFolders?.length ? path.dirname(file) : os.homedir();
  const task = new vscode.Task(
    { type: "process", model: file },
    vscode.workspace.getWorkspaceFolder(document.uri) ?? vscode.TaskScope.Workspace,
    `Run ${path.basename(file)}`,
    "tpdsl",
    new vscode.ProcessExecution(command, ["run", file], { cwd }),
    [],
  );
  task.presentationOptions = { reveal: vscode.TaskRevealKind.Always, clear: true };
  await vscode.tasks.executeTask(task);
}

module.exports = { runModel };
