import { paceOf, type PaceOptions, withProtocol } from "../../check/flags";
import { takeInventory } from "../../codegen/inventory";
import { writeStackCode } from "../../codegen/stack-code";
import type { Environment } from "../../util/environment";
import { count } from "../../util/text";
import { Instances } from "../../zitadel/instances";
import { EXIT, printNote, printWarning } from "../terminal";

export interface ImportFlags extends PaceOptions {
  readonly project?: readonly string[];
}

export async function importApps(flags: ImportFlags, env: Environment): Promise<number> {
  const instances = new Instances(withProtocol(env, flags), paceOf(flags), [undefined]);
  const projectIds = flags.project?.map((id) => id.trim()) ?? [];
  const inventory = await takeInventory(instances.clientFor(undefined), projectIds).finally(() =>
    instances.close(),
  );
  const { code, warnings, notes } = writeStackCode(inventory);
  process.stdout.write(code);
  warnings.forEach(printWarning);
  notes.forEach(printNote);
  const apps = inventory.projects.flatMap((project) => project.apps);
  printNote(
    `Imported ${count(apps.length, "app")} in ${count(inventory.projects.length, "project")}. Read the code before you commit it: what is live now becomes the baseline.`,
  );
  return EXIT.inSync;
}
