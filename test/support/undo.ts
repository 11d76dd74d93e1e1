import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { run } from "./run";
import { scratch } from "./scratch";
import { findTool } from "./tools";

/** Runs an undo script in an empty folder, with curl as the only program that it can find. */
export async function runScript(script, env, shell = findTool("dash", "sh")) {
  const tools = scratch({ "undo.sh": script });
  symlinkSync(findTool("curl"), join(tools, "curl"));
  // Only a real server needs the pauses before a step reads again.
  if (process.env.LIVE_ZITADEL_URL) symlinkSync(findTool("sleep"), join(tools, "sleep"));
  const cwd = scratch();
  const result = await run(shell, [join(tools, "undo.sh")], {
    cwd,
    env: { PATH: tools, TMPDIR: cwd, ...env },
  });
  const outcomes = [
    ...result.stdout.matchAll(/^((?:already )?(?:undone|applied)|skipped|FAILED|left to you) /gm),
  ];
  return { ...result, cwd, outcomes: outcomes.map(([, outcome]) => outcome) };
}

/** The script as a person leaves it who wants every step. */
export function uncommented(script) {
  return script.replace(/^# if step .*?^# fi$/gms, (step) => step.replace(/^# /gm, ""));
}
