import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { JsonSyntaxError, parseJson } from "../io/json";
import { labelOf, readBytes, STDIN } from "../io/read-file";
import type { Declarations } from "../model/declared";
import { isRecord } from "../util/collections";
import { decodeText } from "../util/decode";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { MANIFEST_FILE, MANIFEST_KIND } from "../model/manifest";
import { readManifest } from "./manifest";

const WHAT_TO_GIVE =
  "Give a cdktf.out folder (from: cdktf synth), or a Terraform state or plan (from: terraform show -json).";

/** Reads what `--from` names. Its kind is recognised from its content. */
export async function readSource(path: string): Promise<Declarations> {
  if (path !== STDIN && existsSync(path) && statSync(path).isDirectory()) {
    const manifest = join(path, MANIFEST_FILE);
    if (existsSync(manifest)) return readSource(manifest);
    throw new UserError(
      `The folder ${path} has no ${MANIFEST_FILE}, which synth writes for an app with a ZitadelProject. ${WHAT_TO_GIVE}`,
    );
  }
  return parseSource(await readBytes(path, LIMITS.fileBytes), labelOf(path));
}

export async function parseSource(bytes: Buffer, label: string): Promise<Declarations> {
  const json = toJson(bytes, label);
  if (isRecord(json) && json.kind === MANIFEST_KIND) return readManifest(json, label);
  const { isTerraform, readTerraform } = await import("./terraform/index.js");
  if (isRecord(json) && isTerraform(json)) return readTerraform(json, label);
  if (isRecord(json) && "formatVersion" in json && "apps" in json) {
    throw new UserError(`${label} is a saved report. To see it, run: zitadel-drift render ${label}`);
  }
  throw new UserError(
    `${label} is neither a zitadel-drift manifest nor a Terraform state or plan. ${WHAT_TO_GIVE}`,
  );
}

function toJson(bytes: Buffer, label: string): unknown {
  if (bytes.subarray(0, 4).equals(Buffer.from("PK\x03\x04"))) {
    throw new UserError(
      `${label} is a saved plan, which is binary. Run: terraform show -json PLANFILE | zitadel-drift check --from -`,
    );
  }
  const text = decodeText(bytes);
  if (text === undefined)
    throw new UserError(`${label} is binary, or not UTF-8 or UTF-16 text. ${WHAT_TO_GIVE}`);
  try {
    return parseJson(text, label);
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error;
    const isEventStream = text.startsWith('{"@level"');
    const cause = isEventStream
      ? `${label} is the log that "terraform plan -json" prints, not a plan.`
      : error.message;
    throw new UserError(`${cause} ${WHAT_TO_GIVE}`);
  }
}
