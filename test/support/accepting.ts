import { readFileSync } from "node:fs";
import { join } from "node:path";
import { accept } from "../../src/cli/commands/accept";
import { findingsOf } from "../../src/model/findings";
import { checkSources } from "../../src/check/check-sources";
import { withoutProgress } from "./run";
import { scratch } from "./scratch";

/** The command runs in this process, and so does the stack in main.js: a process for each would take minutes. */
jest.mock("../../src/sources/synth", () => jest.requireActual("./synth-here"));
jest.mock("../../src/check/options", () => {
  const actual = jest.requireActual("../../src/check/options");
  return { ...actual, readPlanOf: (...args) => ({ ...actual.readPlanOf(...args), pauses: [1, 1, 1] }) };
});

export function stackFolder(source, env, files = {}) {
  const folder = scratch({ "cdktf.json": { app: "node main.js" }, "main.js": source, ...files });
  const within = async (work) => {
    const before = process.cwd();
    process.chdir(folder);
    return work().finally(() => process.chdir(before));
  };
  const variables = { ...env, ZITADEL_DRIFT_FETCH_METADATA: "1" };
  return {
    folder,
    source: (file = "main.js") => readFileSync(join(folder, file), "utf8"),
    accept: (addresses = [], flags = {}) =>
      within(async () => {
        let output = "";
        const spies = [process.stdout, process.stderr].map((stream) =>
          jest.spyOn(stream, "write").mockImplementation((text) => Boolean((output += text))),
        );
        try {
          const code = await accept(addresses, { all: addresses.length === 0, ...flags }, variables);
          return { code, output: withoutProgress(output) };
        } finally {
          for (const spy of spies) spy.mockRestore();
        }
      }),
    /** Each finding as its address with its settings or status, after anything that could not be checked. */
    drift: () =>
      within(async () => {
        const { report } = await checkSources({}, variables);
        return [
          ...(report.complete ? [] : [JSON.stringify(report)]),
          ...findingsOf(report).map(
            ({ address, status, changes }) =>
              `${address} ${changes.map(({ field }) => field).join() || status}`,
          ),
        ];
      }),
  };
}
