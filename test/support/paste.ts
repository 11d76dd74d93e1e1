import { symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { COMMAND, run, withoutProgress } from "./run";
import { scratch } from "./scratch";

/** A shell in which zitadel-drift is a global command. The function runs a line in it, as if it were pasted. */
export function shellWith(env) {
  const bin = scratch();
  symlinkSync(COMMAND, join(bin, "zitadel-drift"));
  const PATH = [bin, dirname(process.execPath), env.PATH ?? process.env.PATH].join(delimiter);
  return async (line, cwd, more = {}) => {
    const { stderr, ...result } = await run("sh", ["-c", line], { cwd, env: { ...env, PATH, ...more } });
    return { ...result, stderr: withoutProgress(stderr) };
  };
}

/** What follows a label such as "To undo it", in any text of a message. */
export function offered(message, label) {
  const texts = [];
  JSON.stringify(message, (_, value) => (typeof value === "string" && texts.push(value), value));
  const found = new RegExp(`${label}[^:\\n]*:\\s+(.*)`).exec(texts.join("\n"));
  if (!found) throw new Error(`Nothing is offered as "${label}" in: ${texts.join("\n")}`);
  return found[1];
}
