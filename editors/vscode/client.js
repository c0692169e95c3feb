// The connection to one `tpdsl lsp`.
const { CloseAction, LanguageClient } = require("vscode-languageclient/node");

/**
 * Until the server has answered once, failures are only logged, and it is not started again.
 * The library would show a dozen messages about a broken installation, and bury the useful one.
 */
class Client extends LanguageClient {
  hasAnswered = false;

  constructor(command, options, outputChannel) {
    super(
      "tpdsl",
      "tpdsl",
      { command, args: ["lsp"], options },
      {
        documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "tpm" })),
        outputChannel,
        initializationFailedHandler: () => false,
      },
    );
    const usual = this.clientOptions.errorHandler;
    this.clientOptions.errorHandler = {
      error: (...details) => usual.error(...details),
      closed: () => (this.hasAnswered ? usual.closed() : { action: CloseAction.DoNotRestart }),
    };
  }

  error(message, data, show) {
    super.error(message, data, this.hasAnswered && show);
  }

  /** Starts the server, and tells whether it runs. */
  async launch() {
    await this.start().catch(() => {});
    this.hasAnswered = this.isRunning();
    return this.hasAnswered;
  }

  /** A server that does not stop in time is logged and killed by the library. */
  async end() {
    if (this.isRunning()) await this.dispose().catch(() => {});
  }
}

module.exports = { Client };
