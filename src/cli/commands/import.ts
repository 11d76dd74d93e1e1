import { paceOf, type PaceOptions, withProtocol } from "../../check/flags";
import { takeInventory } from "../../codegen/inventory";
import { isFreeClassName, writeStackCode } from "../../codegen/stack-code";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { count } from "../../util/text";
import { Instances } from "../../zitadel/instances";
import { EXIT, printNote, printWarning } from "../terminal";

export interface ImportFlags extends PaceOptions {
  readonly project?: readonly string[];
  readonly allOrgs?: boolean;
  readonly class?: string;
}

export async function importApps(flags: ImportFlags, env: Environment): Promise<number> {
  if (flags.allOrgs && flags.project)
    throw new UserError("--all-orgs imports every project, and --project only some. Give one of the two.");
  if (flags.class !== undefined && !isFreeClassName(flags.class))
    throw new UserError(`--class cannot be named "${flags.class}". Give a name such as ZitadelStack.`);
  const instances = new Instances(withProtocol(env, flags), paceOf(flags), [undefined]);
  const projectIds = flags.project?.map((id) => id.trim()) ?? [];
  const inventory = await takeInventory(instances.clientFor(undefined), projectIds, flags.allOrgs).finally(
    () => instances.close(),
  );
  const { code, warnings, notes } = writeStackCode(inventory, flags.class);
  process.stdout.write(code);
  warnings.forEach(printWarning);
  notes.forEach(printNote);
  const projects = inventory.orgs.flatMap((org) => org.projects);
  const ofOrgs = inventory.orgs.length > 1 ? ` of ${count(inventory.orgs.length, "org")}` : "";
  const apps = projects.flatMap((project) => project.apps);
  printNote(
    `Imported ${count(apps.length, "app")} in ${count(projects.length, "project")}${ofOrgs}. Read the code before you commit it: what is live now becomes the baseline.`,
  );
  if (flags.class)
    printNote(`Import the class in your CDKTF app, and add: new ${flags.class}(app, "zitadel");`);
  return EXIT.inSync;
}
