import { labelOf, readJson } from "../../io/files";
import { LIMITS } from "../../util/limits";
import { parseReport } from "../../report/json";
import { EXIT } from "../terminal";
import type { OutputFlags } from "../flags";
import { guardOutputs, publish } from "../publish";

export async function renderSaved(path: string, { format, output }: OutputFlags): Promise<number> {
  guardOutputs({ from: [path], output });
  const report = parseReport(await readJson(path, LIMITS.fileBytes), labelOf(path));
  return (await publish(report, { output, format: format ?? (output ? undefined : "text") }))
    ? EXIT.inSync
    : EXIT.error;
}
