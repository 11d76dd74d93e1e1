import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { IConstruct } from "constructs";
import type { Origin } from "../model/origin";
import { cached } from "../util/collections";

const NAMED_FRAME = /^\s+at .*? \((.+):(\d+):(\d+)\)$/m;
const BARE_FRAME = /^\s+at (.+):(\d+):(\d+)$/m;

const relativePaths = new Map<string, string | undefined>();

/** Where the `new` of a construct is. Call it while the construct's constructor runs. */
export function callSiteOf(construct: IConstruct): Origin | undefined {
  const frame = frameBelow(construct);
  const [, path, line, column] = NAMED_FRAME.exec(frame) ?? BARE_FRAME.exec(frame) ?? [];
  const file = path && cached(relativePaths, path, () => relativePath(path));
  return file ? { file, line: Number(line), column: Number(column) } : undefined;
}

/** As text, because that is where tsx, ts-node and Node apply source maps. One frame keeps it cheap. */
function frameBelow(construct: IConstruct): string {
  const { stackTraceLimit } = Error;
  const trace: { stack?: unknown } = {};
  Reflect.set(Error, "stackTraceLimit", 1);
  Error.captureStackTrace(trace, construct.constructor);
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  return String(trace.stack);
}

/** Undefined for code that has no file, such as that of `node -e`. */
function relativePath(pathOrUrl: string): string | undefined {
  const path = pathOrUrl.startsWith("file:///") ? fileURLToPath(pathOrUrl) : pathOrUrl;
  if (!isAbsolute(path)) return undefined;
  const root = configFolder(process.cwd()) ?? process.cwd();
  return relative(root, path).replaceAll(sep, "/");
}

/** The `app` command may have moved to a folder below its cdktf.json. */
function configFolder(folder: string): string | undefined {
  if (existsSync(join(folder, "cdktf.json"))) return folder;
  return dirname(folder) === folder ? undefined : configFolder(dirname(folder));
}
