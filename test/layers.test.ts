import { run } from "./support/run";
import { ROOT } from "./support/scratch";

const CASES = [
  ["src/report/phrases.ts", 'export type { Plan } from "../undo/plan";', "src/report may import only"],
  ["src/report/text.ts", 'export * from "../zitadel/client";', "src/report may import only: model"],
  [
    "src/sources/terraform/plan.ts",
    'export const later = import("../../check/run-check.js");',
    "src/sources may import only",
  ],
  ["src/events/spans.ts", 'export * from "../check/conclude";', "src/events may import only"],
  ["src/model/severity.ts", 'export type { Report } from "./report";', "in a circle"],
  ["src/util/text.ts", 'export * from "../model/schemas";', "src/util may import only"],
  ["src/check/read.ts", 'export * from "../resources/role";', "A step names no resource"],
  ["src/cli/main.ts", 'import "cdktf";', "Only src/constructs knows CDKTF"],
  ["stacks/main.ts", 'import "../src/constructs";', "public API only"],
];

// Jest cannot load the configuration, which is an ES module. The rules on imports need no types.
const LINT = `
  import { ESLint } from "eslint";
  import tseslint from "typescript-eslint";
  const eslint = new ESLint({ overrideConfig: tseslint.configs.disableTypeChecked });
  const errors = {};
  for (const [filePath, text] of ${JSON.stringify(CASES)}) {
    const [{ messages }] = await eslint.lintText(text, { filePath });
    errors[filePath] = messages.filter(({ severity }) => severity === 2).map(({ message }) => message);
  }
  console.log(JSON.stringify(errors));`;

let errors;
beforeAll(async () => {
  const { stdout } = await run(process.execPath, ["--input-type=module"], { cwd: ROOT, input: LINT });
  errors = JSON.parse(stdout);
});

test.each(CASES)("the linter refuses, in %s: %s", (file, _, message) =>
  expect(errors[file]).toContainEqual(expect.stringContaining(message)),
);
