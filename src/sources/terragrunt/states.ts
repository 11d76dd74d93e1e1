import { join, resolve } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { endOfJson } from "../../io/json";
import type { Environment } from "../../util/environment";
import { DEFAULT_WORKSPACE, demandWorkspace, workspacesIn } from "../workspaces";
import { pullAll } from "./pull-all";
import { terragruntOutput } from "./run";

/** Reads the states of Terragrunt units. A unit that has none gives no bytes. */

export function unitState(folder: string, env: Environment): Promise<Buffer> {
  return inTurn(folder, () => pullOne(folder, env));
}

/**
 * Reads the default workspace of the units under a folder. Those that are asked for at once share one run of
 * Terragrunt, since it takes longer to start than to read a state. A unit that gets no state from that run is read
 * alone, which also gives its own error.
 */
export function unitReader(root: string, shellEnv: Environment): (unit: string) => Promise<Buffer> {
  const env = { ...shellEnv, TF_WORKSPACE: undefined };
  const waiting: string[] = [];
  let nextRun: Promise<ReadonlyMap<string, Buffer>> | undefined;
  const runForWaiting = async (): Promise<ReadonlyMap<string, Buffer>> => {
    await nextTurn();
    nextRun = undefined;
    const units = waiting.splice(0);
    return units.length > 1 ? pullAll(root, units, env) : new Map();
  };
  return (unit) =>
    inTurn(join(root, unit), async () => {
      waiting.push(unit);
      return (await (nextRun ??= runForWaiting())).get(unit) ?? pullOne(join(root, unit), env);
    });
}

const lastReads = new Map<string, Promise<void>>();

/** Two reads of one unit at once would both fill its cache folder. */
function inTurn(folder: string, read: () => Promise<Buffer>): Promise<Buffer> {
  const state = (lastReads.get(resolve(folder)) ?? Promise.resolve()).then(read);
  const forget = (): void => undefined;
  lastReads.set(resolve(folder), state.then(forget, forget));
  return state;
}

async function pullOne(folder: string, env: Environment): Promise<Buffer> {
  const run = (words: readonly string[], variables: Environment): Promise<Buffer> =>
    terragruntOutput(words.join(" "), ["run", "--tf-forward-stdout", "--", ...words], folder, variables);
  const workspace = env.TF_WORKSPACE || DEFAULT_WORKSPACE;
  if (workspace !== DEFAULT_WORKSPACE) {
    // Terragrunt runs init by itself, and that too creates the workspace in TF_WORKSPACE.
    const list = await run(["workspace", "list"], { ...env, TF_WORKSPACE: undefined });
    demandWorkspace(workspace, workspacesIn(list), folder);
  }
  return withoutHookOutput(await run(["state", "pull"], env));
}

/** A unit's hooks print to the same stream as `state pull`. */
function withoutHookOutput(output: Buffer): Buffer {
  const text = output.toString();
  const start = text.search(/^\{\s*"version"/m);
  if (start >= 0) return Buffer.from(text.slice(start, endOfJson(text, start, "The state")));
  return text.includes('"lineage"') ? output : Buffer.alloc(0);
}
