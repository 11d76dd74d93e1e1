import { stripVTControlCharacters } from "node:util";
import type { Environment } from "../util/environment";
import { isUserFrame } from "../util/errors";
import { redact } from "../util/redact";

/** The error in a crashed program's output, without its stack but with the first place in the user's code. */
export function crashGist(output: string, env: Environment): string {
  const lines = withoutSecrets(stripVTControlCharacters(output), env).split(/\r?\n/);
  const isFrame = (line: string): boolean => /^\s+at /.test(line);
  const start = Math.max(
    0,
    lines.findIndex((line) => /^\w*Error\b/.test(line)),
  );
  const end = lines.findIndex(
    (line, index) => index > start && (isFrame(line) || line.startsWith("Require stack:")),
  );
  const message = lines
    .slice(start, end < 0 ? undefined : end)
    .map((line) => line.trim())
    .filter(Boolean)
    .slice(0, 10);
  const frame = lines.find(isUserFrame);
  const place = frame?.trim().replace(/^at (.*\()?|\)( \{)?$/g, "");
  return `${message.join(" ") || "it printed nothing"}${place ? ` (in ${place})` : ""}`;
}

const SECRET_NAME = /TOKEN|SECRET|PASSWORD|KEY$|PAT$|HEADERS|^ZITADEL_DRIFT_.*URL$/i;

/** The program inherits every credential, and its error goes on to reports and alerts. */
export function withoutSecrets(text: string, env: Environment): string {
  // A stack may keep its credentials under any name, so a long opaque value counts too.
  const values = Object.entries(env).filter(
    ([name, value = ""]) => SECRET_NAME.test(name) || /^[\w+=.-]{24,}$/.test(value.trim()),
  );
  const secrets = values.flatMap(([, value = ""]) => value.split(/[\s,"']+/));
  return redact(text, secrets);
}
