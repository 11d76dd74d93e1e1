import { readdirSync } from "node:fs";
import { URL } from "node:url";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";
import { noCycle } from "./scripts/no-cycle.mjs";

/** What each folder of src may import, besides util. docs/architecture.md gives the reasons. */
const MAY_IMPORT = {
  util: [],
  model: [],
  io: [],
  zitadel: ["model", "io"],
  resources: ["model", "zitadel"],
  sources: ["model", "io", "resources"],
  compare: ["model", "resources"],
  events: ["model", "zitadel", "resources", "compare"],

  report: ["model", "resources"],
  undo: ["model", "resources", "compare", "report"],
  check: ["model", "io", "zitadel", "resources", "sources", "compare", "events", "undo", "report"],
  codegen: ["model", "io", "zitadel", "resources", "compare", "check", "report"],
  watch: ["model", "io", "zitadel", "resources", "sources", "compare", "events", "check", "report"],
  constructs: ["model", "resources", "report"],
  sandbox: [],
  cli: ["model", "io", "zitadel", "sources", "check", "report", "undo", "codegen", "watch", "sandbox"],
};

// A folder may import only those above it in that list, so no two can import each other.
for (const [index, [folder, allowed]] of Object.entries(MAY_IMPORT).entries()) {
  const below = allowed.filter((other) => Object.keys(MAY_IMPORT).indexOf(other) >= index);
  if (below.length > 0) throw new Error(`src/${folder} must not import ${below}: folders import one way.`);
}

const RESOURCES = readdirSync(new URL("src/resources", import.meta.url)).filter(
  (name) => !name.endsWith(".ts"),
);

/** Covers `import`, `export from` and `import()`; `require` is banned by typescript-eslint. */
function forbidImports(files, bans) {
  const nodes = ":matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)";
  const rules = bans.map(([pattern, message]) => ({
    selector: `${nodes}[source.value=/${pattern.replaceAll("/", "\\u002F")}/]`,
    message,
  }));
  return { files: [files], rules: { "no-restricted-syntax": ["error", ...rules] } };
}

/** Import lists an org's projects and their apps. Every other step walks the list of resources. */
const NAMES_RESOURCES = ["src/codegen/inventory.ts"];

const layers = Object.entries(MAY_IMPORT).flatMap(([folder, allowed]) =>
  [1, 2, 3].map((depth) => {
    const others = Object.keys(MAY_IMPORT).filter((other) => ![folder, "util", ...allowed].includes(other));
    const framework = folder === "constructs" ? "cdktf|cdktn|@cdktf" : "cdktf|cdktn|@cdktf|constructs";
    const toSrc = `^(\\.\\./){${depth}}`;
    const rules = forbidImports(`src/${folder}/${"*/".repeat(depth - 1)}*.ts`, [
      [
        `${toSrc}(${others.join("|")})(/|$)|^zitadel-drift`,
        `src/${folder} may import only: ${allowed.join(", ") || "nothing of ours"}.`,
      ],
      [
        `${toSrc}resources/(${RESOURCES.join("|")})(/|$)`,
        "A step names no resource. Walk the list in src/resources.",
      ],
      [`^(${framework})(/|$)`, "Only src/constructs knows CDKTF, and it must load neither cdktf nor cdktn."],
    ]);
    return { ...rules, ignores: NAMES_RESOURCES };
  }),
);

export default defineConfig(
  { ignores: ["dist", "cdktf.out", "coverage"] },
  js.configs.recommended,
  tseslint.configs.strict,
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] } },
  {
    files: ["{src,scripts,stacks}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { "no-cycle": noCycle } } },
    rules: {
      "local/no-cycle": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
    },
  },
  { files: ["**/jest.config.js"], languageOptions: { sourceType: "commonjs" } },
  layers,
  forbidImports("stacks/**", [["^(\\.\\./)+(src|dist)", "Example stacks use the public API only."]]),
);
