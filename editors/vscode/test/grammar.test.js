// The TextMate grammar under the tokenizer and the regular expressions that VS Code itself uses.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { before, test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const extension = path.join(__dirname, "..");
let grammar;

before(async () => {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const [declared] = require("../package.json").contributes.grammars;
  const file = path.join(extension, declared.path);
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(file, "utf8"), file),
  });
  grammar = await registry.loadGrammar(declared.scopeName);
});

/** Each piece of a line with its innermost scope, which is "source" for plain text. */
function pieces(line) {
  return grammar
    .tokenizeLine(line, textmate.INITIAL)
    .tokens.map(({ startIndex, endIndex, scopes }) => [
      line.slice(startIndex, endIndex),
      scopes.at(-1).replace(/\.tpm$/, ""),
    ]);
}

const cases = {
  "set Items = 1..12": {
    set: "storage.type",
    Items: "entity.name.type",
    1: "constant.numeric",
    "..": "keyword.operator",
    12: "constant.numeric",
  },
  "var take[Items] binary": { binary: "storage.modifier", Items: "variable.other" },
  "var load real in -inf..1e-3": {
    real: "storage.modifier",
    in: "keyword.control",
    inf: "constant.language",
    "1e-3": "constant.numeric",
  },
  'table t[k] from "a # b.csv" # why': {
    from: "keyword.control",
    '"a # b.csv"': "string.quoted.double",
    "# why": "comment.line.number-sign",
  },
  "random c[I] ~ normal(mean = t.max, sd = .5)": {
    normal: "support.function",
    mean: "variable.parameter",
    max: "variable.other.property",
    ".5": "constant.numeric",
  },
  "minimize sum(x1[i] for i in index)": {
    minimize: "keyword.control",
    sum: "support.function",
    x1: "variable.other",
    index: "variable.other",
  },
  "constraint c: from + real + max <= set": {
    from: "variable.other",
    real: "variable.other",
    max: "variable.other",
    set: "variable.other",
  },
  "param कीमत = 重さ * 𝛼": { कीमत: "entity.name.type", 重さ: "variable.other", 𝛼: "variable.other" },
};

for (const [line, expected] of Object.entries(cases)) {
  test(line, () => {
    const scopes = Object.fromEntries(pieces(line));
    for (const [text, scope] of Object.entries(expected)) assert.equal(scopes[text], scope, text);
  });
}

test("only brackets, commas and the like are left plain in the shipped models", () => {
  const folder = path.join(extension, "..", "..", "models");
  const models = fs.readdirSync(folder).filter((name) => name.endsWith(".tpm"));
  assert.ok(models.length > 0);
  for (const model of models) {
    for (const line of fs.readFileSync(path.join(folder, model), "utf8").split("\n")) {
      for (const [text, scope] of pieces(line)) {
        if (scope === "source") assert.match(text, /^[\s()[\]{},:.]*$/, `${model}: ${line}`);
      }
    }
  }
});
