import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function findTool(...names) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

/** Skips tests whose program is not installed, except under REQUIRE_TOOLS, which CI sets. */
export function describeWith(names, title, body) {
  const path = findTool(...names);
  if (!path && process.env.REQUIRE_TOOLS)
    throw new Error(`${names[0]} is not installed, and REQUIRE_TOOLS is set.`);
  (path ? describe : describe.skip)(`${title} (needs ${names[0]})`, () => body(path));
}
