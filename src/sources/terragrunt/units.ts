import { join, resolve, sep } from "node:path";
import * as z from "zod";
import { parseIfShort } from "../../io/json";
import type { Environment } from "../../util/environment";
import { UserError } from "../../util/errors";
import { terragruntOutput } from "./run";

const found = z.array(
  z.object({ type: z.string(), path: z.string(), include: z.record(z.string(), z.string()).optional() }),
);

/** The paths, from `root`, of the units in and below it. */
export async function findUnits(root: string, env: Environment): Promise<string[]> {
  const output = await terragruntOutput("find", ["find", "--json", "--include"], root, env);
  const all = found.safeParse(parseIfShort(output.toString())).data;
  if (!all)
    throw new UserError(`"terragrunt find" printed no list of units. It takes Terragrunt 1.0 or later.`);
  // In an older layout, the units include a terragrunt.hcl at the root, which is no unit itself.
  const included = new Set(
    all.flatMap(({ include = {} }) => Object.values(include).map((file) => resolve(root, file))),
  );
  const units = all
    .filter(({ type, path }) => type === "unit" && !included.has(resolve(root, path, "terragrunt.hcl")))
    .map(({ path }) => path.replaceAll("\\", "/"));
  const hasUnits = (stack: string): boolean =>
    units.some((unit) => resolve(root, unit).startsWith(join(resolve(root, stack), sep)));
  const ungenerated = all.find(({ type, path }) => type === "stack" && !hasUnits(path));
  if (ungenerated)
    throw new UserError(
      `The stack in ${resolve(root, ungenerated.path)} has no units yet. Run "terragrunt stack generate" there first.`,
    );
  if (units.length === 0) throw new UserError(`There is no Terragrunt unit in or below ${resolve(root)}.`);
  return units;
}
