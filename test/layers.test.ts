import { join } from "node:path";
import { run } from "./support/run";
import { ROOT } from "./support/scratch";

const eslint = join(ROOT, "node_modules", "eslint", "bin", "eslint.js");

test.each([
  ["src/render/text.ts", 'export * from "../zitadel/client";', "src/render may import only: model"],
  [
    "src/sources/terraform/plan.ts",
    'export const later = import("../../check/run-check.js");',
    "src/sources may import only",
  ],
  ["src/model/severity.ts", 'export type { Report } from "./report";', "in a circle"],
  ["src/util/words.ts", 'export * from "../model/tokens";', "src/util may import only"],
  ["src/cli/main.ts", 'import "cdktf";', "Only src/constructs knows CDKTF"],
  ["stacks/main.ts", 'import "../src/constructs";', "public API only"],
])("the linter refuses, in %s: %s", async (file, input, message) => {
  const result = await run(process.execPath, [eslint, "--stdin", "--stdin-filename", file], {
    cwd: ROOT,
    input,
  });
  expect(result).toMatchObject({ code: 1, stdout: expect.stringContaining(message) });
});
