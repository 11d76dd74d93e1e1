import { gunzipSync } from "node:zlib";
import { endOfJson, JsonSyntaxError, parseIfShort, parseJson } from "../io/json";
import { decodeText } from "../io/files";
import { codeOf, UserError } from "../util/errors";
import { LIMITS, mebibytes } from "../util/limits";

export const WHAT_TO_GIVE =
  "Give a cdktf.out folder (from: cdktf synth), or a Terraform state or plan (from: terraform show -json).";

/** What CI runners and their wrappers for Terraform print round its output. */
const WRAPPER_LINE = /(?:\[command\]|::[\w-]+(?: [^\n]*?)?::|##\[\w+\])[^\n]*/y;
const WRAPPER_FAILURE = /^(::error\b|##\[error\]|::debug::exitcode: *[1-9])/;

/** The JSON documents in a file: usually one, but Terragrunt prints one for each unit. */
export function documentsOf(bytes: Buffer, label: string): unknown[] {
  const text = textIn(bytes, label);
  if (text.startsWith('{"@level"'))
    throw new UserError(
      `${label} is the log that "terraform plan -json" prints, not a plan. ${WHAT_TO_GIVE}`,
    );
  const alone = parseIfShort(text);
  if (alone !== undefined) return [alone];
  const { texts, hasFailed } = split(text, label);
  if (hasFailed) throw new UserError(`${label} says that the command which made it failed. Mend that first.`);
  if (texts.length === 0) {
    throw new UserError(
      `${label} is empty, so look at the error of the command that made it. If that cannot load a provider, as after an upgrade, this needs none: terraform state pull`,
    );
  }
  return texts.map((each, index) => {
    try {
      return parseJson(each, texts.length > 1 ? partLabel(label, index) : label);
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      const advice =
        texts.length > 1 || looksLikeTerraform(each)
          ? "Check that the command which made it finished, and that nothing else wrote to its output."
          : WHAT_TO_GIVE;
      throw new UserError(`${error.message} ${advice}`);
    }
  });
}

export function partLabel(label: string, index: number): string {
  return `${label} (document ${index + 1})`;
}

export function looksLikeTerraform(text: string): boolean {
  return /"(format_version|terraform_version|lineage|encrypted_data)"/.test(text);
}

/** A Kubernetes secret holds its state gzipped, and `kubectl` shows that in base64. */
export function textIn(bytes: Buffer, label: string): string {
  const startsWith = (magic: string): boolean => bytes.toString("latin1", 0, magic.length) === magic;
  if (startsWith("PK\x03\x04")) {
    throw new UserError(
      `${label} is a saved plan, which is binary. Run: terraform show -json PLANFILE | zitadel-drift check --from -`,
    );
  }
  const packed = startsWith("\x1f\x8b")
    ? bytes
    : startsWith("H4sI") && Buffer.from(bytes.toString(), "base64");
  const text = decodeText(packed ? gunzip(packed, label) : bytes);
  if (text === undefined)
    throw new UserError(`${label} is binary, or not UTF-8 or UTF-16 text. ${WHAT_TO_GIVE}`);
  return text;
}

function gunzip(bytes: Buffer, label: string): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: LIMITS.fileBytes });
  } catch (error) {
    throw new UserError(
      codeOf(error) === "ERR_BUFFER_TOO_LARGE"
        ? `${label} unpacks to over the limit of ${mebibytes(LIMITS.fileBytes)}.`
        : `${label} is gzipped, but cut off or damaged. Fetch it again.`,
    );
  }
}

/** Any other text is left for the parser to refuse: it may be the error of a unit whose state is then missing. */
function split(text: string, label: string): { texts: string[]; hasFailed: boolean } {
  const texts: string[] = [];
  let hasFailed = false;
  const nonSpace = /\S/g;
  for (let found = nonSpace.exec(text); found; found = nonSpace.exec(text)) {
    const start = (WRAPPER_LINE.lastIndex = found.index);
    const line = WRAPPER_LINE.exec(text)?.[0];
    const end = line ? start + line.length : found[0] === "{" ? endOfJson(text, start, label) : text.length;
    if (line) hasFailed ||= WRAPPER_FAILURE.test(line);
    else texts.push(text.slice(start, end));
    nonSpace.lastIndex = end;
  }
  return { texts, hasFailed };
}
