import { realpathSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { parseIfShort } from "../../io/json";
import { groupBy } from "../../util/collections";
import type { Environment } from "../../util/environment";
import { PROGRAMS_AT_ONCE } from "../child";
import { runTerragrunt } from "./run";

/** Only the JSON log says which unit printed what. Without absolute paths, it would shorten those in a state. */
const RUN_ALL = [
  "--log-format=json",
  "--log-show-abs-paths",
  "run",
  "--all",
  "--no-filters-file",
  "--no-stack-generate",
  "--queue-ignore-dag-order",
  "--queue-ignore-errors",
  "--summary-disable",
  `--parallelism=${PROGRAMS_AT_ONCE}`,
];

const pieceOfState = z.object({
  level: z.literal("stdout"),
  "tf-command-args": z.tuple([z.literal("state")], z.string()),
  "working-dir": z.string(),
  msg: z.string(),
});

/** Reads several units in one run of Terragrunt. The result has only the states that arrived whole. */
export async function pullAll(
  root: string,
  units: readonly string[],
  env: Environment,
): Promise<Map<string, Buffer>> {
  const filters = units.map((unit) => `--filter={./${unit}}`);
  const { stdout } = await runTerragrunt([...RUN_ALL, ...filters, "--", "state", "pull"], root, env);
  const pieces = stdout
    .toString()
    .split("\n")
    .flatMap((line) => pieceOfState.safeParse(parseIfShort(line)).data ?? []);
  const byFolder = groupBy(pieces, (piece) => piece["working-dir"]);
  const realRoot = realpathSync(root);
  return new Map(
    units.flatMap((unit) => {
      const text = (byFolder.get(join(realRoot, unit)) ?? []).map(({ msg }) => msg).join("");
      // The log cuts a long line into pieces, and spoils a character that it cuts through.
      const isWhole = !text.includes("\ufffd") && parseIfShort(text) !== undefined;
      return isWhole ? [[unit, Buffer.from(text)]] : [];
    }),
  );
}
